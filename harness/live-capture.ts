import { types } from 'node:util';
import { engine } from './engine';
import { checkOptions, isInput, show, streamRule, timeoutRule } from './option-rules';
import { mergesStreams, STREAMS, toBytes, type Settings, type StreamName } from './options';
import { CapturedOutput, describeOutput, withOutput, type Output } from './output';
import { Chunks } from './recording/chunks';
import { assertWhole, finish } from './recording/finish';
import type { Recording } from './recording/recording';
import { asyncEntryPoint, entryPoint, type Leftover, type Session } from './session';
import { LineReader, withoutNewline } from './text/line-reader';

export type LineListener = (line: string, stream: StreamName) => void;

export interface WaitOptions {
  /** `'stdout'` by default. */
  stream?: StreamName;
  /** Milliseconds; 4000 by default, which is within Jest's own limit for a test. */
  timeout?: number;
}

/** A capture that runs until it is stopped. */
export interface LiveCapture {
  /** What came since the last `read`. */
  read(): Output;
  /**
   * Waits for text that comes after the previous match, newline or not.
   * Resolves with all from there to the end of this match.
   */
  waitFor(expected: string | RegExp, options?: WaitOptions): Promise<string>;
  /** Lines come without their newline. An unfinished last one comes at `stop`. */
  on(event: 'line', listener: LineListener): this;
  /** Sends input. Needs `stdin: 'open'`. */
  write(input: string | Uint8Array): void;
  /** Ends the input, so that a read gets the end of file. */
  endInput(): void;
  /** Ends the capture and returns everything. Stopping again returns the same. */
  stop(): Output;
  [Symbol.dispose](): void;
}

/** A console announces nothing, so it has to be asked. */
const CONSOLE_POLL = 20;

export function startCapture(session: Session, settings: Settings): LiveCapture {
  const live = new Live(session, settings);
  const api: LiveCapture = {
    read: entryPoint(session, () => live.read()),
    waitFor: asyncEntryPoint(session, (expected, options) => live.waitFor(expected, options)),
    on: entryPoint(session, (event: unknown, listener: LineListener) => {
      if (event !== 'line') throw new TypeError(`Unknown event ${show(event)}. The only event is 'line'.`);
      if (typeof listener !== 'function')
        throw new TypeError(`The listener must be a function, not ${show(listener)}.`);
      live.listeners.push(listener);
      return api;
    }),
    write: entryPoint(session, (input) => live.write(input)),
    endInput: entryPoint(session, () => live.endInput()),
    stop: entryPoint(session, () => live.stop()),
    [Symbol.dispose]: entryPoint(session, () => void (live.isStopped || live.stop())),
  };
  return api;
}

class Live implements Leftover {
  readonly listeners: LineListener[] = [];
  isStopped = false;
  readonly #recording: Recording;
  readonly #startedIn: string | undefined;
  readonly #arrived: [StreamName, Buffer][] = [];
  readonly #streams: Record<StreamName, { reader: LineReader; lines: string; matchedUpTo: number }>;
  readonly #waiters = new Set<() => void>();
  #unread = new Chunks(Infinity);
  #pollTimer: NodeJS.Timeout | undefined;
  #result: { output: Output } | { error: unknown } | undefined;

  constructor(
    private readonly session: Session,
    private readonly settings: Settings,
  ) {
    const stream = () => ({ reader: new LineReader(settings), lines: '', matchedUpTo: 0 });
    this.#streams = { stdout: stream(), stderr: stream() };
    this.#startedIn = session.testName();
    this.#recording = engine().recorder.start(session, settings, {
      spansTurns: true,
      onChunk: (name, bytes) => {
        if (this.#arrived.push([name, bytes]) === 1) queueMicrotask(() => this.#deliver());
      },
      onConsole: () => (this.#pollTimer = setInterval(() => this.#deliver(), CONSOLE_POLL).unref()),
    });
    session.leftovers.add(this);
  }

  read(): Output {
    this.#catchUp();
    const printed = this.#recording.printed(this.#unread);
    if (this.#recording.failure || printed.overflow) assertWhole(this.#recording, this.#recording.printed());
    this.#unread = new Chunks(Infinity);
    return CapturedOutput.of(printed, this.settings);
  }

  async waitFor(expected: unknown, options?: WaitOptions): Promise<string> {
    if (!types.isRegExp(expected) && (typeof expected !== 'string' || expected === '')) {
      throw new TypeError(`waitFor takes a string that is not empty, or a RegExp, not ${show(expected)}.`);
    }
    checkOptions(options, { stream: streamRule, timeout: timeoutRule });
    const { stream: name = 'stdout', timeout = 4000 } = options ?? {};
    if (name === 'stderr' && mergesStreams(this.settings)) {
      throw new TypeError('With `merge` or `terminal`, stderr arrives as stdout. Wait on stdout.');
    }
    const stream = this.#streams[name];
    const start = stream.matchedUpTo;
    const deadline = performance.now() + timeout;
    this.#catchUp();
    for (;;) {
      const text = (stream.lines + stream.reader.unfinishedLine).slice(start);
      const end = endOfMatch(expected, text);
      if (end !== undefined) {
        stream.matchedUpTo = Math.max(stream.matchedUpTo, start + end);
        return text.slice(0, end);
      }
      if (this.#recording.failure || this.#recording.chunks.overflow) this.read();
      if (this.isStopped || performance.now() >= deadline) {
        const output = CapturedOutput.of(this.#recording.printed(), this.settings);
        const when = this.isStopped ? 'before the capture stopped' : `within ${timeout} ms`;
        const arrived = describeOutput(output, 'So far on') || ' Nothing was printed.';
        const since = start > 0 ? ' after the previous match' : '';
        throw withOutput(
          new Error(`${show(expected)} did not appear on ${name}${since} ${when}.${arrived}`),
          output,
        );
      }
      await this.#nextArrival(deadline);
    }
  }

  write(input: unknown): void {
    if (!isInput(input)) throw new TypeError(`write takes a string or bytes, not ${show(input)}.`);
    if (!this.#recording.input.isOpen) {
      throw new Error(
        this.settings.stdin === 'open'
          ? 'The input has ended: write was called after endInput or stop.'
          : "write needs an open input: use startCapture({ stdin: 'open' }).",
      );
    }
    this.#recording.input.write(toBytes(input));
  }

  endInput(): void {
    this.#recording.input.end();
  }

  stop(): Output {
    if (!this.#result) {
      this.isStopped = true;
      this.session.leftovers.delete(this);
      clearInterval(this.#pollTimer);
      try {
        this.#result = { output: finish(this.#recording) };
      } catch (error) {
        this.#result = { error };
      }
      this.#deliver();
    }
    if ('error' in this.#result) throw this.#result.error;
    return this.#result.output;
  }

  dispose(): string {
    this.listeners.length = 0;
    let details: string;
    try {
      details = describeOutput(this.stop() as CapturedOutput);
    } catch (error) {
      details = `\n\n${String(error)}`;
    }
    const origin = this.#startedIn ? ` from the test ${show(this.#startedIn)}` : '';
    return `A capture${origin} was still open at the end of the file. Call stop() on what startCapture returns.${details}`;
  }

  #catchUp(): void {
    if (!this.isStopped) engine().recorder.collect();
    this.#deliver();
  }

  #nextArrival(deadline: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.#waiters.delete(wake);
        resolve();
      };
      // The regular flush finds a prompt that sits in a buffer.
      const timer = setTimeout(() => (this.#catchUp(), wake()), Math.min(50, deadline - performance.now()));
      this.#waiters.add(wake);
    });
  }

  #deliver(): void {
    const drawn = this.#recording.usedTerminal ? this.#recording.terminal?.poll() : undefined;
    if (drawn) this.#arrived.push(['stdout', drawn]);
    const finished: Parameters<LineListener>[] = [];
    const take = (name: StreamName, chunk: Buffer, isLast: boolean) => {
      const { bytes, lines } = this.#streams[name].reader.push(chunk, isLast);
      this.#unread.add(name, bytes);
      this.#streams[name].lines += lines.join('');
      if (this.listeners.length > 0) for (const line of lines) finished.push([withoutNewline(line), name]);
    };
    const arrived = this.#arrived.splice(0);
    for (const [name, chunk] of arrived) take(name, chunk, false);
    if (this.isStopped) for (const name of STREAMS) take(name, Buffer.alloc(0), true);
    if (arrived.length > 0 || this.isStopped) for (const wake of this.#waiters) wake();
    for (const event of finished) for (const listener of this.listeners) listener(...event);
  }
}

function endOfMatch(expected: string | RegExp, text: string): number | undefined {
  if (typeof expected === 'string') {
    const index = text.indexOf(expected);
    return index < 0 ? undefined : index + expected.length;
  }
  const match = new RegExp(expected).exec(text);
  return match ? match.index + match[0].length : undefined;
}
