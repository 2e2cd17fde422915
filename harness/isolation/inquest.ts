import { platform, type CallStack, type ExitStatus } from '../../native';
import type { Methods } from '../processes/peer';
import type { Service } from '../processes/service';

/** A helper that is writing down its crash gets this long, in case its unwinder hangs. */
const PATIENCE = 2000;

/** Finds out how and where one helper ended, on the systems where that can be done. */
export class Inquest {
  /** Once it is closed. */
  stacks: (() => CallStack[]) | undefined;
  #record = platform().backtraces?.createRecord();

  get recordId(): number | undefined {
    return this.#record?.id;
  }

  get hasCrashed(): boolean {
    return this.#record?.ending() !== undefined;
  }

  /** A fault in the unwinder would give another status, so the first crash counts. */
  ending(helper: Pick<Service<Methods>, 'status' | 'waitForEnd'>): ExitStatus | undefined {
    const known = helper.status();
    const recorded = this.#record?.ending();
    if (recorded && !known) helper.waitForEnd(PATIENCE);
    return recorded ?? known;
  }

  /** Before the helper is killed. `hanging` names the threads of the calls that have run out of time. */
  examine(pid: number, hanging: 'main' | 'others' | undefined): void {
    if (this.hasCrashed) this.stacks = this.#record?.takeStack();
    else if (hanging) this.stacks = constant(this.#record?.interrupt(pid, hanging) ?? []);
  }

  /** Once the helper is gone. */
  close(): void {
    this.#record?.release();
    this.#record = undefined;
  }
}

function constant(stacks: CallStack[]): () => CallStack[] {
  return () => stacks;
}
