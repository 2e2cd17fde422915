import {
  platform,
  type Address,
  type Buffering,
  type Handle,
  type Redirection,
  type TerminalSize,
} from '../../../native';
import { Channels, type Lease } from '../drain/channels';
import { Drain } from '../drain/drain';
import { InputScript, openInputPipe, type InputPipe } from '../input/input';
import { mergesStreams, type Settings } from '../../base/options/settings';
import type { Variables } from '../../base/system/variables';
import { openTerminal } from '../terminal/open-terminal';
import type { LibraryTerminal, Terminal } from '../terminal/terminal';

/** Where a process points its standard streams for a capture. */
export interface Target {
  readonly streams:
    readonly [stdin: Address, stdout: Address, stderr: Address] | { readonly consoleOf: number };
  readonly buffering: Buffering;
  readonly inputId: number;
  readonly mayBlock: boolean;
  readonly env: Variables | undefined;
}

let nextId = 1;
let emptyInput: { address: Address; handle: Handle } | undefined;

/** What a capture puts behind the standard streams: its pipes, its input, and its terminal. */
export class CaptureStreams {
  readonly id = nextId++;
  readonly input: InputScript;
  /** Whether native code has been given the terminal. */
  usedTerminal = false;
  terminal: Terminal | undefined;
  readonly #piped: InputScript;
  readonly #leases: Lease[] = [];
  #inputPipe: InputPipe | undefined;
  #helpersInputPipe: InputPipe | undefined;
  #inputHandle: Handle | undefined;
  #isShaped = false;

  constructor(
    private readonly drain: Drain,
    private readonly channels: Channels,
    private readonly settings: Settings,
    /** Given for a live capture. */
    private readonly onConsole: (() => void) | undefined,
  ) {
    this.input = new InputScript(settings.stdin);
    // Only a live capture can write to a pipe later. In another, the input stays open on a terminal alone.
    this.#piped = settings.stdin === 'open' && !onConsole ? new InputScript(undefined) : this.input;
  }

  get hasOwnInput(): boolean {
    return this.settings.stdin !== undefined;
  }

  get wereClean(): boolean {
    return this.#leases.every(({ wasClean }) => wasClean);
  }

  /** Takes the pipes. If it throws, `closeWriters` and `release` give back what it got. */
  acquire(): void {
    this.#leases.push(this.#own(this.channels.lease(0)));
    if (!mergesStreams(this.settings)) this.#leases.push(this.#own(this.channels.lease(1)));
    if (this.settings.terminal)
      this.usedTerminal = this.#terminal(this.settings.terminal).lease !== undefined;
  }

  /** For this process. `source` is the capture whose input applies. */
  redirection(source: CaptureStreams | undefined): Redirection {
    const terminal = this.settings.terminal && this.terminal?.lease;
    const [stdout, stderr] = this.#outputs(terminal);
    const reads = terminal && (source === undefined || source === this) ? this : source;
    return {
      stdin: reads ? reads.#openInput() : openEmptyInput(),
      stdout: stdout.writer,
      stderr: stderr.writer,
      buffering: this.settings.buffering,
      inputId: reads ? reads.id : 0,
      mayBlock: source?.settings.stdin === 'open',
    };
  }

  /** For a helper process, whose library may ask for a terminal where the capture did not. */
  target(
    source: CaptureStreams | undefined,
    env: Variables | undefined,
    librarySize: TerminalSize | undefined,
  ): Target {
    const size = this.settings.terminal ?? librarySize;
    const terminal = size && this.#terminal(size);
    const [stdout, stderr] = this.#outputs(terminal?.lease);
    const reads = terminal && (source === undefined || source === this || !terminal.lease) ? this : source;
    const stdin = () => {
      if (reads === this && terminal?.lease) return terminal.lease.address;
      return reads ? reads.#helpersInputAddress() : platform().inputs.empty();
    };
    return {
      streams: terminal?.activate() ?? [stdin(), stdout.address, stderr.address],
      buffering: this.settings.buffering,
      inputId: reads ? reads.id : 0,
      mayBlock: source?.settings.stdin === 'open',
      env,
    };
  }

  /** Notes that a library is about to print to the terminal. The first that has one of its own shapes it. */
  useTerminal(own: LibraryTerminal | undefined): void {
    if (own && !this.#isShaped) {
      if (this.settings.terminalIsImplied) this.terminal?.resize({ columns: own.columns, rows: own.rows });
      if (own.kept) this.terminal?.resume(own.kept);
      this.#isShaped = true;
    }
    this.usedTerminal = true;
  }

  get isInputUntouched(): boolean {
    return (this.#inputPipe?.isUntouched() ?? false) && (this.#helpersInputPipe?.isUntouched() ?? true);
  }

  /** Before the last collection, which then tells whether anyone else still writes. */
  closeWriters(): void {
    const { pipes } = platform();
    for (const { writer } of this.#leases) pipes.giveBack(writer);
    if (this.#inputHandle !== undefined) pipes.giveBack(this.#inputHandle);
    if (this.terminal?.lease) pipes.giveBack(this.terminal.lease.writer);
  }

  release(isNested: boolean): void {
    for (const lease of this.#leases) this.channels.release(lease, isNested);
    this.#inputPipe?.release();
    this.#helpersInputPipe?.release();
    this.terminal?.close();
  }

  #own(lease: Lease): Lease {
    this.drain.state.setUser(lease.channel.slot, this.id);
    return lease;
  }

  #outputs(terminal: Lease | undefined): [Lease, Lease] {
    const [stdout, stderr = stdout] = terminal ? [terminal] : (this.#leases as [Lease, Lease?]);
    return [stdout, stderr];
  }

  #terminal(size: TerminalSize): Terminal {
    if (!this.terminal) {
      this.terminal = openTerminal(
        this.drain,
        this.channels,
        { columns: size.columns, rows: size.rows },
        this.settings,
      );
      if (this.terminal.lease) this.#own(this.terminal.lease);
      this.input.connect(this.terminal);
      this.drain.nudge();
      if (!this.terminal.lease) this.onConsole?.();
    }
    return this.terminal;
  }

  #inputAddress(): Address {
    const terminal = this.settings.terminal && this.terminal?.lease;
    return terminal
      ? terminal.address
      : (this.#inputPipe ??= openInputPipe(this.drain, this.#piped, 'library')).address;
  }

  #helpersInputAddress(): Address {
    const address = this.#inputAddress();
    if (!this.#inputPipe?.isPrivate) return address;
    return (this.#helpersInputPipe ??= openInputPipe(this.drain, this.#piped, 'helper')).address;
  }

  #openInput(): Handle {
    return (this.#inputHandle ??= platform().pipes.borrow(this.#inputAddress(), 'read'));
  }
}

export function openEmptyInput(): Handle {
  const { inputs, pipes } = platform();
  const address = inputs.empty();
  if (emptyInput?.address !== address) emptyInput = { address, handle: pipes.borrow(address, 'read') };
  return emptyInput.handle;
}
