import { resolve } from 'node:path';
import { delay, now, platform, type ExitStatus } from '../../../native';
import { captureStack } from '../../capture/streams/start-up';
import { toPath } from '../../base/options/paths';
import { isText, nameRule, rule, show, timeoutRule } from '../../base/options/rules';
import {
  CAPTURE_RULES,
  mergesStreams,
  assertInputEnds,
  STREAMS,
  type CaptureOptions,
  type Settings,
  type StreamName,
} from '../../base/options/settings';
import { Chunks } from '../../base/output/chunks';
import { describeEnding, isLost, NativeCallError } from '../../base/output/native-call-error';
import {
  CapturedOutput,
  describeOutput,
  overflowError,
  withOutput,
  type Output,
  type Printed,
} from '../../base/output/output';
import { assertStarted, type Launched } from '../../processes/launch';
import { sentinel } from '../../capture/sentinel/sentinel';
import { writeAll } from '../../base/system/blocking';
import { withOverrides } from '../../base/system/variables';
import { never, type Attempt } from '../../base/test-file/attempt';
import { resolveSettings } from '../../base/test-file/configure';
import { callForeign } from '../../base/test-file/entry-points';
import { findOwner, type Cleanup, type TestFile } from '../../base/test-file/test-file';
import { LineReader, withoutNewline, type LineListener } from '../../base/text/line-reader';
import { attach, type Attachment } from './attachments';

/** A program sets up its own buffers, so there is no `buffering`. */
export interface ProgramOptions extends Omit<CaptureOptions, 'buffering'> {
  /** The program's working directory. A relative `file` starts there too. */
  cwd?: string;
  /** Milliseconds, after which the program and all it started are killed and the promise rejects. */
  timeout?: number;
  /** Gets each line as it arrives, without its newline. */
  onLine?: LineListener;
}

export interface ProgramOutput extends Output {
  /** `null` after a signal. After a crash on Windows, the exception code. */
  readonly exitCode: number | null;
  readonly signal: string | null;
}

const RULES = {
  ...Object.fromEntries(Object.entries(CAPTURE_RULES).filter(([name]) => name !== 'buffering')),
  cwd: nameRule,
  timeout: timeoutRule,
  onLine: rule('a function', (value) => typeof value === 'function'),
};

export async function runProgram(
  testFile: TestFile,
  request: string | URL,
  args: readonly string[] = [],
  options?: ProgramOptions,
): Promise<ProgramOutput> {
  const file = toPath(request);
  if (!isText(file) || file === '')
    throw new TypeError(`runProgram takes the path or name of a program, not ${show(file)}.`);
  if (!Array.isArray(args) || !args.every(isText)) {
    throw new TypeError(
      `The arguments must be a list of strings without NUL, not ${show(args)}. Options come third.`,
    );
  }
  const settings = resolveSettings(testFile, options, RULES);
  assertInputEnds(settings);
  const { cwd = '.', timeout = Infinity, onLine } = options ?? {};
  const run = new Run(findOwner(testFile));
  captureStack();
  const attachment = attach(settings);
  testFile.cleanups.add(run);
  try {
    const env = withOverrides(testFile.variables(), settings.env);
    const command = { file, args, cwd: resolve(cwd), env };
    const program = await attachment.launch(command);
    const transcript = new Transcript(attachment, settings, onLine);
    const status = await run.watch(program, transcript, timeout);
    if (run.isCutOff) return never();
    if (status?.signal) assertStarted(command, status);
    const printed = transcript.finish();
    if (status && !isLost(status) && !printed.overflow)
      return CapturedOutput.of({ ...printed, status }, settings, status, {
        wasTypedAhead: settings.terminal !== undefined && (settings.stdin ?? 'open') !== 'open',
      });
    const output = CapturedOutput.of(printed, settings);
    if (printed.overflow) throw overflowError(printed.overflow, settings.maxBytes, output);
    if (status) {
      const lost = `The program '${file}' ${describeEnding(status)}.${describeOutput(output)}`;
      throw withOutput(new Error(lost), output);
    }
    const message = `The program '${file}' did not end within ${timeout} ms, and was killed.${describeOutput(output)}`;
    throw new NativeCallError(message, { reason: 'timeout', signal: null, exitCode: null }, output);
  } finally {
    testFile.cleanups.delete(run);
    attachment.close();
  }
}

/** The time in which a program runs, and ends with its owner. */
class Run implements Cleanup {
  readonly outlivesTest = true;
  isCutOff = false;
  #program: Launched | undefined;

  constructor(readonly owner: Attempt | undefined) {}

  /** Reads until the program ends, or else kills it and returns no status. It never waits for the end of file. */
  async watch(program: Launched, transcript: Transcript, timeout: number): Promise<ExitStatus | undefined> {
    this.#program = program;
    const forget = sentinel().guardTree(program.pid);
    const deadline = now() + timeout;
    let status: ExitStatus | undefined;
    try {
      for (let pause = 1; !status && !this.isCutOff && !transcript.hasOverflowed && now() < deadline;) {
        pause = transcript.read() ? 0 : Math.min(pause + 1, 5);
        await delay(pause);
        status = program.status();
      }
      return status;
    } finally {
      this.#program = undefined;
      if (!status) {
        program.kill();
        for (let waited = 0; !program.status() && waited < 5000; waited++) await delay(1);
      }
      program.release();
      forget();
    }
  }

  dispose(): string | undefined {
    this.isCutOff = true;
    this.#program?.kill();
    if (this.owner?.state === 'failed') return undefined;
    return 'A program was still running at the end of the file, and was killed. Await runProgram, or give it a timeout.';
  }
}

/** Keeps a program's output, and tells of its lines. */
class Transcript {
  readonly #chunks: Chunks;
  readonly #readers: Record<StreamName, LineReader>;

  constructor(
    private readonly attachment: Attachment,
    private readonly settings: Settings,
    private readonly onLine: LineListener | undefined,
  ) {
    this.#chunks = new Chunks(settings.maxBytes);
    this.#readers = { stdout: new LineReader(settings), stderr: new LineReader(settings) };
  }

  get hasOverflowed(): boolean {
    return this.#chunks.overflow !== undefined;
  }

  /** Returns whether there was anything. */
  read(): boolean {
    let hasRead = false;
    this.attachment.drain((stream, bytes) => {
      hasRead = true;
      this.#chunks.add(stream, bytes);
      if (this.settings.tee) writeAll(platform().stdio.realDescriptors()[stream === 'stdout' ? 0 : 1], bytes);
      this.#announce(stream, bytes, false);
    });
    const drawn = this.onLine && this.attachment.terminal?.poll();
    if (drawn) this.#announce('stdout', drawn, false);
    return hasRead;
  }

  finish(): Printed {
    this.read();
    for (const stream of STREAMS) this.#announce(stream, Buffer.alloc(0), true);
    const stdout = this.#chunks.joined('stdout');
    return {
      stdout,
      stderr: this.#chunks.joined('stderr'),
      isMerged: mergesStreams(this.settings),
      overflow: this.#chunks.overflow,
      ...this.attachment.terminal?.contents(stdout),
    };
  }

  #announce(stream: StreamName, bytes: Buffer, isLast: boolean): void {
    if (!this.onLine) return;
    for (const line of this.#readers[stream].push(bytes, isLast).lines)
      callForeign(() => this.onLine?.(withoutNewline(line), stream));
  }
}
