import {
  platform,
  type Address,
  type Buffering,
  type Handle,
  type Redirection,
  type TerminalSize,
} from '../../native';
import type { Channels, Lease } from '../drain/channels';
import type { Drain, Sink } from '../drain/drain';
import { Mode } from '../drain/shared-state';
import { mergesStreams, type Settings, type StreamName, type Variables } from '../options';
import type { Printed } from '../output';
import { openTerminal, type Terminal } from '../terminal/terminal';
import { Chunks } from './chunks';
import { InputScript, openInputPipe, type InputPipe } from './input';

/** Where a process points its standard streams for a capture. */
export interface Target {
  readonly streams:
    readonly [stdin: Address, stdout: Address, stderr: Address] | { readonly consoleOf: number };
  readonly buffering: Buffering;
  readonly inputId: number;
  readonly mayBlock: boolean;
  readonly env: Variables | undefined;
}

export interface RecordingRole {
  /** Output may come without a call, so every helper process takes part from the start. */
  readonly spansTurns?: boolean;
  /** Gets each chunk as it comes. It must not start or end a capture. */
  readonly onChunk?: (stream: StreamName, bytes: Buffer) => void;
  /** Tells that output may now appear on a console, from where no chunks come. */
  readonly onConsole?: () => void;
}

let nextId = 1;
let emptyInput: { address: Address; handle: Handle } | undefined;

/** One capture from its start to its end: its pipes, its input, and the bytes so far. */
export class Recording implements Sink {
  readonly mode: number;
  readonly input: InputScript;
  /** A crash of a helper process that no call has reported. */
  failure: ((printed: Printed) => Error) | undefined;
  missedConsole = false;
  earlierCall: Printed['earlierCall'];
  unfinishedCall: Printed['unfinishedCall'];
  /** Whether native code has been given the terminal. */
  usedTerminal = false;
  terminal: Terminal | undefined;
  readonly chunks: Chunks;
  readonly #id = nextId++;
  readonly #leases: Lease[] = [];
  #inputPipe: InputPipe | undefined;
  #inputHandle: Handle | undefined;
  #isSizeSettled = false;

  constructor(
    private readonly drain: Drain,
    private readonly channels: Channels,
    readonly settings: Settings,
    readonly role: RecordingRole,
  ) {
    const merges = mergesStreams(settings);
    this.mode = (merges ? Mode.merge : 0) | (settings.tee ? Mode.tee : 0) | (role.onChunk ? Mode.live : 0);
    this.input = new InputScript(settings.stdin);
    this.chunks = new Chunks(settings.maxBytes);
  }

  get hasOwnInput(): boolean {
    return this.settings.stdin !== undefined;
  }

  /** Takes the pipes. If it throws, `closeWriters` and `release` give back what it got. */
  acquire(): void {
    this.#leases.push(this.channels.lease(0));
    if (!(this.mode & Mode.merge)) this.#leases.push(this.channels.lease(1));
    if (this.settings.terminal)
      this.usedTerminal = this.#terminal(this.settings.terminal).lease !== undefined;
  }

  /** For this process. `source` is the capture whose input applies. */
  redirection(source: Recording | undefined): Redirection {
    const terminal = this.settings.terminal && this.terminal?.lease;
    const [stdout, stderr] = this.#outputs(terminal);
    const reads = terminal && (source === undefined || source === this) ? this : source;
    return {
      stdin: reads ? reads.#openInput() : openEmptyInput(),
      stdout: stdout.writer,
      stderr: stderr.writer,
      buffering: this.settings.buffering,
      inputId: reads ? reads.#id : 0,
      mayBlock: source?.settings.stdin === 'open',
    };
  }

  /** For a helper process, whose library may ask for a terminal where the capture did not. */
  target(
    source: Recording | undefined,
    env: Variables | undefined,
    librarySize: TerminalSize | undefined,
  ): Target {
    const size = this.settings.terminal ?? librarySize;
    const terminal = size && this.#terminal(size);
    const [stdout, stderr] = this.#outputs(terminal?.lease);
    const reads = terminal && (source === undefined || source === this || !terminal.lease) ? this : source;
    const stdin = () => {
      if (reads === this && terminal?.lease) return terminal.lease.address;
      return reads ? reads.#inputAddress() : platform().inputs.empty();
    };
    return {
      streams: terminal?.activate() ?? [stdin(), stdout.address, stderr.address],
      buffering: this.settings.buffering,
      inputId: reads ? reads.#id : 0,
      mayBlock: source?.settings.stdin === 'open',
      env,
    };
  }

  /** Notes that a library is about to print to the terminal, with the size that it was loaded with. */
  useTerminal(librarySize: TerminalSize | undefined): void {
    if (librarySize && this.settings.terminalIsImplied && !this.#isSizeSettled)
      this.terminal?.resize(librarySize);
    this.#isSizeSettled ||= librarySize !== undefined;
    this.usedTerminal = true;
  }

  room(stream: StreamName): number {
    return this.chunks.room(stream);
  }

  latest(stream: StreamName): readonly Buffer[] {
    return this.chunks.latest(stream);
  }

  accept(stream: StreamName, bytes: Buffer, hasOverflowed: boolean): void {
    if (hasOverflowed) this.chunks.overflow ??= stream;
    if (bytes.length === 0 && !hasOverflowed) return;
    this.chunks.add(stream, bytes);
    this.role.onChunk?.(stream, bytes);
  }

  /** What has been collected so far. With `part`, only its bytes are given, beside the whole screen. */
  printed(part?: Chunks): Printed {
    const shown = this.usedTerminal ? this.terminal?.contents(this.chunks.joined('stdout')) : undefined;
    const isTooMuchShown = shown !== undefined && shown.stdout.length > this.settings.maxBytes;
    return {
      stdout: part?.joined('stdout') ?? shown?.stdout ?? this.chunks.joined('stdout'),
      stderr: (part ?? this.chunks).joined('stderr'),
      isMerged: (this.mode & Mode.merge) !== 0 || shown !== undefined,
      overflow: this.chunks.overflow ?? (isTooMuchShown ? 'stdout' : undefined),
      missedConsole: this.missedConsole,
      earlierCall: this.earlierCall,
      unfinishedCall: this.unfinishedCall,
      renderScreen: shown?.renderScreen,
    };
  }

  /** Before the last collection, which then tells whether anyone else still writes. */
  closeWriters(): void {
    const { pipes } = platform();
    for (const { writer } of this.#leases) pipes.giveBack(writer);
    if (this.#inputHandle !== undefined) pipes.giveBack(this.#inputHandle);
    if (this.terminal?.lease) pipes.giveBack(this.terminal.lease.writer);
  }

  release(): void {
    for (const lease of this.#leases) this.channels.release(lease);
    this.#inputPipe?.release();
    this.terminal?.close();
  }

  #outputs(terminal: Lease | undefined): [Lease, Lease] {
    const [stdout, stderr = stdout] = terminal ? [terminal] : (this.#leases as [Lease, Lease?]);
    return [stdout, stderr];
  }

  #terminal(size: TerminalSize): Terminal {
    if (!this.terminal) {
      this.terminal = openTerminal(this.drain, this.channels, size, this.settings);
      this.input.connect(this.terminal);
      this.drain.nudge();
      if (!this.terminal.lease) this.role.onConsole?.();
    }
    return this.terminal;
  }

  #inputAddress(): Address {
    const terminal = this.settings.terminal && this.terminal?.lease;
    return terminal
      ? terminal.address
      : (this.#inputPipe ??= openInputPipe(this.drain, this.input, 'library')).address;
  }

  #openInput(): Handle {
    return (this.#inputHandle ??= platform().pipes.borrow(this.#inputAddress(), 'read'));
  }
}

function openEmptyInput(): Handle {
  const { inputs, pipes } = platform();
  const address = inputs.empty();
  if (emptyInput?.address !== address) emptyInput = { address, handle: pipes.borrow(address, 'read') };
  return emptyInput.handle;
}
