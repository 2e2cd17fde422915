import { platform, type CallStack } from '../../../native';
import { Backtrace } from '../../base/output/backtrace';
import { ServiceGone, type Service } from '../../processes/service';
import { sentinel } from '../../capture/sentinel/sentinel';
import type { Death } from './death';
import { forkHelper } from './forked-helpers';
import type { HelperMethods, ParentMethods } from './helper';
import type { Conditions } from './helper-script';
import { spawnHelper } from './spawned-helpers';
import type { Surroundings } from './surroundings';

/** A helper that is writing down its crash gets this long, in case its unwinder hangs. */
const PATIENCE = 2000;

/** One helper as a process: its start, and how and where it ended. */
export class HelperLife {
  readonly service: Service<HelperMethods>;
  death: Death | undefined;
  /** The one that it showed when it was killed for its time. */
  dialog: { title: string; text: string } | undefined;
  /** Others use it once the helper is gone. */
  readonly #record = platform().backtraces?.createRecord();
  readonly #forget: () => void;
  #stacks: (() => CallStack[]) | undefined;

  constructor(
    { conditions, mayFork }: { conditions: Conditions; mayFork: boolean },
    surroundings: Surroundings,
    callbacks: Pick<ParentMethods, 'callback' | 'uncaught'>,
    private readonly onDeath: () => void,
  ) {
    const methods: ParentMethods = {
      ...callbacks,
      fault: (description) => this.kill({ reason: 'fault', description }),
    };
    const forked = mayFork ? forkHelper(conditions, surroundings, methods) : undefined;
    this.service = forked ?? spawnHelper(conditions, surroundings, methods);
    // A template kills its own forks.
    this.#forget = sentinel().guardTree(this.service.pid, forked !== undefined);
  }

  get recordId(): number | undefined {
    return this.#record?.id;
  }

  /** Unlike `hasDied`, this costs no system call. */
  get isCrashing(): boolean {
    return !this.death && this.#record?.ending() !== undefined;
  }

  hasDied(): boolean {
    if (this.death) return true;
    const known = this.service.status();
    // A fault in the unwinder would give another status, so the recorded one counts.
    const status = this.#record?.ending() ?? known;
    if (!status) return false;
    if (!known) this.service.waitForEnd(PATIENCE);
    // Its last message may say that the fault was ours.
    this.handleMessages();
    this.kill({ reason: status.signal === null ? 'exit' : 'crash', ...status });
    return true;
  }

  /** At a timeout, `hanging` names the threads that made the calls. */
  kill(death: Death, hanging?: 'main' | 'others'): void {
    if (this.death) return;
    if (this.isCrashing) this.#stacks = this.#record?.takeStack();
    else if (hanging && death.reason === 'timeout') {
      this.dialog = platform().findDialog?.(this.service.pid);
      const stacks = this.#record?.interrupt(this.service.pid, hanging) ?? [];
      this.#stacks = () => stacks;
    }
    this.death = death;
    this.onDeath();
    this.service.kill();
    this.#record?.release();
    this.#forget();
  }

  handleMessages(): void {
    try {
      while (!this.death && this.service.peer.pump());
    } catch (error) {
      if (!(error instanceof ServiceGone)) throw error;
    }
  }

  backtrace(activity?: string): Backtrace | undefined {
    return this.#stacks && new Backtrace(this.#stacks, activity);
  }
}
