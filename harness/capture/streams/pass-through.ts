import { platform } from '../../../native';
import { Channels, type Lease } from '../drain/channels';
import { Drain } from '../drain/drain';
import { openEmptyInput } from './capture-streams';

/** After this many silent calls in a row, the pipes are looked at less and less often. */
const PATIENCE = 64;

/**
 * The streams of calls outside every capture. A library may keep what it sees first, so these are our pipes too, and
 * their bytes go on to the real streams. Swapping costs far more than a call, so they stay for the rest of the turn.
 */
export class PassThrough {
  readonly #leases: Lease[] = [];
  #silentCalls = 0;
  #nextLook = 0;

  constructor(
    private readonly drain: Drain,
    private readonly channels: Channels,
  ) {}

  get isOpen(): boolean {
    return this.#leases.length > 0;
  }

  open(): void {
    const { stdio } = platform();
    try {
      this.#leases.push(this.channels.lease(0));
      this.#leases.push(this.channels.lease(1));
      const [stdout, stderr] = this.#leases as [Lease, Lease];
      const stdin = stdio.handlesAreKept ? openEmptyInput() : undefined;
      const inputId = stdin === undefined ? undefined : 0;
      stdio.redirect({
        stdin,
        stdout: stdout.writer,
        stderr: stderr.writer,
        buffering: undefined,
        inputId,
        mayBlock: !stdio.handlesAreKept,
      });
    } catch (error) {
      this.close();
      throw error;
    }
    this.#silentCalls = this.#nextLook = 0;
    this.drain.nudge();
  }

  /** Passes on what a call has printed, which keeps its place among the other stream's text. */
  afterCall(): void {
    if (++this.#silentCalls < this.#nextLook) return;
    if (this.drain.collect() > 0) this.#silentCalls = 0;
    this.#nextLook = this.#silentCalls < PATIENCE ? 0 : this.#silentCalls * 2;
  }

  close(): void {
    const leases = this.#leases.splice(0);
    if (leases.length === 0) return;
    const { pipes, stdio } = platform();
    try {
      stdio.redirect(undefined);
    } finally {
      for (const { writer } of leases) pipes.giveBack(writer);
      this.drain.switchTo(undefined, true);
      for (const lease of leases) this.channels.release(lease);
    }
  }
}
