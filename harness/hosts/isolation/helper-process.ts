import { clearInterval, now, setImmediate, setInterval, type Address } from '../../../native';
import type { Helper } from '../../capture/streams/capture-stack';
import type { OpenCapture } from '../../capture/streams/open-capture';
import { captureStack } from '../../capture/streams/start-up';
import { show } from '../../base/options/rules';
import { withDefaults } from '../../base/options/settings';
import { adviceOn } from '../../base/output/dll-advice';
import { describeEnding } from '../../base/output/native-call-error';
import type { Printed } from '../../base/output/output';
import { sleep } from '../../base/system/blocking';
import { detachedFromCaller } from '../../base/system/detached-from-caller';
import { findOwner, type TestFile } from '../../base/test-file/test-file';
import { visible } from '../../base/text/visible';
import { ServiceGone } from '../../processes/service';
import { sentinel } from '../../capture/sentinel/sentinel';
import type { LibraryTerminal } from '../../capture/terminal/terminal';
import { CallTimer } from './call-timer';
import { deathError, describeFault, type Death } from './death';
import type { HelperMethods, ParentMethods, Request } from './helper';
import type { Conditions } from './helper-script';
import { HelperLife } from './helper-life';
import { changesBetween, currentSurroundings } from './surroundings';
import { describeCrowding, type ThreadPool } from './thread-pool';

type Parameter<Name extends keyof HelperMethods> = Parameters<HelperMethods[Name]>[0];
type Result<Name extends keyof HelperMethods> = Awaited<ReturnType<HelperMethods[Name]>>;

export interface HelperOptions {
  readonly conditions: Conditions;
  readonly mayFork: boolean;
  readonly terminal: LibraryTerminal | undefined;
  readonly timeout: number;
}

/** For what is not the user's call, such as loading, a short `timeout` is not meant. */
const LEAST_PATIENCE = 10_000;
const NOTHING: Printed = { stdout: Buffer.alloc(0), stderr: Buffer.alloc(0) };

/** A call that ends soon after passing `maxBytes` keeps its helper, and the library its state. */
const OVERFLOW_GRACE = 500;

/** A call that waited for the input of a failed test returns soon after that has ended, and keeps its helper too. */
const FAILURE_GRACE = 500;

const CALLBACK_HINT =
  'If it waits for a thread that calls a registered callback, use `fn.async`: JavaScript runs for other threads only then.';

interface Limits {
  readonly timer: CallTimer;
  readonly checksSize: boolean;
  overflowedAt?: number;
}

interface AsyncCall extends Limits {
  readonly activity: string;
  /** Whether its test has failed. Nobody waits for it then, and it has no limits. */
  isAbandoned: boolean;
  fail(culprit: AsyncCall | undefined): void;
}

class GaveUp extends Error {
  constructor(readonly death: Death) {
    super();
  }
}

/** The calls into one helper, and the capture that its streams follow, until its first crash, exit or timeout. */
export class HelperProcess implements Helper {
  /** Whether callbacks may arrive while no call is running. */
  expectsCallbacks = false;
  readonly #stack = captureStack();
  readonly #life: HelperLife;
  readonly #asyncCalls = new Set<AsyncCall>();
  #surroundings = currentSurroundings();
  #following: OpenCapture | undefined;
  #pool: ThreadPool | undefined;
  /** A sentence if some of the running async calls have had to wait for a thread. */
  #crowding: string | undefined;
  #isReported = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly options: HelperOptions,
    callbacks: Pick<ParentMethods, 'callback' | 'uncaught'>,
  ) {
    this.#life = new HelperLife(options, this.#surroundings, callbacks, () => {
      this.#following = undefined;
      this.#stack.helpers.delete(this);
    });
    this.#stack.helpers.add(this);
    this.#life.service.onExit(() => this.#check());
  }

  /** For the request that loads the library. */
  get recordId(): number | undefined {
    return this.#life.recordId;
  }

  get isFollowing(): boolean {
    return this.#following !== undefined;
  }

  get hasAsyncCalls(): boolean {
    return this.#asyncCalls.size > 0;
  }

  /** Whether it is gone, and a test has been told why. */
  get isSpent(): boolean {
    return this.#isReported;
  }

  /** How it ended, if it did so between calls and no test has been told. */
  unreportedEnding(): string | undefined {
    const death = this.#life.hasDied() && !this.#isReported ? this.#life.death : undefined;
    if (death?.reason === 'fault') return describeFault(death);
    return death && 'signal' in death
      ? `${describeEnding(death)}.${this.#life.backtrace()?.describe() ?? ''}`
      : undefined;
  }

  /** The part of a request that brings the helper's streams to the top capture. */
  join(isUsersCall: boolean): Request {
    const stack = this.#stack;
    const { top } = stack;
    const request =
      top === this.#following || this.#life.death
        ? {}
        : { target: stack.targetFor(this.options.terminal) ?? null };
    if (!this.#life.death) this.#following = top;
    if (top?.streams.terminal && (top.settings.terminal || (isUsersCall && this.options.terminal)))
      top.streams.useTerminal(isUsersCall ? this.options.terminal : undefined);
    if (!isUsersCall) return request;
    const [before, now] = [this.#surroundings, currentSurroundings()];
    this.#surroundings = now;
    return { ...request, surroundings: changesBetween(before, now) };
  }

  /** Throws `NativeCallError` if the helper ends first. `activity` is the subject of its message. */
  call<Name extends keyof HelperMethods>(
    method: Name,
    parameter: Parameter<Name>,
    activity: string,
    timeout = Math.max(this.options.timeout, LEAST_PATIENCE),
  ): Result<Name> {
    const wasDead = this.#life.hasDied();
    const reply = wasDead ? undefined : this.#attempt(method, parameter, timeout);
    if (reply) return reply.result;
    throw this.#reportNow(activity, timeout, wasDead);
  }

  /** Has the helper exit as a program does. Throws unless that goes well. */
  finish(unloads: boolean, activity: string): void {
    const wasDead = this.#life.hasDied();
    const timeout = Math.max(this.options.timeout, LEAST_PATIENCE);
    if (!wasDead) this.#attempt('exit', { ...this.join(true), unloads }, timeout);
    const death = this.#life.death;
    if (wasDead || death?.reason !== 'exit' || death.exitCode)
      throw this.#reportNow(activity, timeout, wasDead);
  }

  callAsync(
    parameter: Parameter<'callAsync'>,
    activity: string,
    testFile: TestFile,
  ): Promise<Result<'callAsync'>> {
    const owner = findOwner(testFile);
    const { timeout } = this.options;
    // A request of its own, so that its time does not count against the call's timeout.
    const pool = (this.#pool ??= this.call('startThreads', this.join(true), activity));
    if (!this.hasAsyncCalls) this.#crowding = undefined;
    if (this.#asyncCalls.size >= pool.size) this.#crowding = describeCrowding(pool);
    const request = { ...this.join(true), ...parameter };
    if (this.#life.hasDied()) throw this.#reportNow(activity, timeout, true);
    const { crashLog } = sentinel();
    crashLog.helperCalls++;
    return new Promise<Result<'callAsync'>>((resolve, reject) => {
      const pending: AsyncCall = {
        activity: owner ? `${activity}, of the test ${show(owner.testName)},` : activity,
        timer: new CallTimer(timeout),
        checksSize: true,
        isAbandoned: false,
        fail: (culprit = pending) => {
          forget();
          const cause = culprit === pending ? '' : ` ended with its process: ${culprit.activity}`;
          if (!pending.isAbandoned) reject(this.#reportNow(activity, timeout, false, cause));
        },
      };
      const cleanup = {
        owner,
        outlivesTest: true,
        endsLast: true,
        // At the end of the file, it ends with its library.
        dispose: () => (owner?.state === 'failed' ? this.#abandon(pending, activity) : undefined),
      };
      // From its reply on, the call is not to blame for what happens to the helper.
      const forget = () => {
        if (this.#asyncCalls.delete(pending)) crashLog.helperCalls--;
        testFile.cleanups.delete(cleanup);
      };
      this.#asyncCalls.add(pending);
      if (owner) testFile.cleanups.add(cleanup);
      this.listen();
      this.#life.service.peer.callAsync('callAsync', request, forget).then(resolve, (error: Error) => {
        if (error instanceof ServiceGone) return;
        forget();
        reject(error);
      });
    });
  }

  /** Watches the link from the event loop for as long as something may arrive on it. */
  listen(): void {
    // It runs the callbacks of later tests too, so they must not count as code of this one.
    this.#timer ??= detachedFromCaller(() => setInterval(() => this.#check(), 2));
    if (this.hasAsyncCalls) this.#timer.ref();
    else this.#timer.unref();
  }

  follow(ending: OpenCapture | undefined): void {
    // A console is read and cleared as it changes hands, so all must be on it by then.
    if (this.#following?.streams.terminal && !this.#following.streams.terminal.lease) this.flush();
    this.#quietly('follow', this.join(false), ending);
  }

  flush(): void {
    this.#quietly('flush', undefined, this.#following);
  }

  countWriters(address: Address, searches: boolean): number {
    return this.#quietly('countWriters', { address, searches }, undefined) ?? 0;
  }

  kill(): void {
    this.#life.kill({ reason: 'closed' });
  }

  /** Ends a call whose test has failed, and returns what that test has to be told. */
  #abandon(call: AsyncCall, activity: string): string | undefined {
    const isRunning = () => (this.#life.handleMessages(), this.#asyncCalls.has(call));
    for (const end = now() + FAILURE_GRACE; isRunning() && !this.#life.hasDied() && now() < end;) sleep(1);
    if (!isRunning()) return undefined;
    call.isAbandoned = true;
    const start = `${activity} had not returned when its test ended`;
    if ([...this.#asyncCalls].some(({ isAbandoned }) => !isAbandoned))
      return `${start}. It is left running, because other calls share its process.`;
    const ending = this.unreportedEnding();
    this.#isReported = true;
    this.#life.kill({ reason: 'timeout', signal: null, exitCode: null }, 'others');
    if (ending) return `${start}, and ${ending}`;
    const frames = this.#life.backtrace(activity)?.describe() ?? '';
    const cause = this.#life.dialog ? ` ${this.#causeOfTimeout()}` : '';
    return `${start}, so its process was killed. The library starts fresh at its next call.${cause}${frames}`;
  }

  #attempt<Name extends keyof HelperMethods>(method: Name, parameter: Parameter<Name>, timeout: number) {
    const limits = { timer: new CallTimer(timeout), checksSize: method === 'call' };
    const { crashLog } = sentinel();
    crashLog.helperCalls++;
    try {
      const guard = () => {
        if (this.#life.isCrashing) this.#life.hasDied();
        const death = this.#life.death ?? this.#exceeded(limits);
        if (death) throw new GaveUp(death);
      };
      return { result: this.#life.service.peer.call(method, parameter as never, guard) as Result<Name> };
    } catch (error) {
      if (error instanceof GaveUp) this.#life.kill(error.death, 'main');
      else if (!(error instanceof ServiceGone)) throw error;
      this.#life.hasDied();
      return undefined;
    } finally {
      crashLog.helperCalls--;
    }
  }

  /** A death that shows here fails `capture`, or else the next call. */
  #quietly<Name extends keyof HelperMethods>(
    method: Name,
    parameter: Parameter<Name>,
    capture: OpenCapture | undefined,
  ) {
    if (this.#life.death) return undefined;
    const timeout = Math.max(this.options.timeout, LEAST_PATIENCE);
    const reply = this.#attempt(method, parameter, timeout);
    if (!reply && capture && !this.hasAsyncCalls) this.#blame(capture, timeout);
    return reply?.result;
  }

  #blame(capture: OpenCapture, timeout: number): void {
    this.#isReported = true;
    const subject = 'Outside a call, an isolated library';
    capture.failure ??= (printed) =>
      deathError(this.#life.death as Death, {
        subject,
        timeout,
        printed,
        settings: capture.settings,
        backtrace: this.#life.backtrace(),
      });
  }

  #exceeded(limits: Limits): Death | undefined {
    const { drain, top } = this.#stack;
    if (limits.checksSize && this.#following && (drain.hasOverflowed || top?.chunks.overflow)) {
      if (now() - (limits.overflowedAt ??= now()) > OVERFLOW_GRACE) return { reason: 'overflow' };
    }
    return limits.timer.hasRunOut() ? { reason: 'timeout', signal: null, exitCode: null } : undefined;
  }

  #check(): void {
    this.#life.handleMessages();
    // What follows from the replies above, such as the end of their capture, comes first.
    setImmediate(() => {
      let culprit: AsyncCall | undefined;
      for (const pending of this.#asyncCalls) {
        const death = !pending.isAbandoned && !this.#life.death && this.#exceeded(pending);
        if (!death) continue;
        culprit = pending;
        this.#life.kill(death, 'others');
      }
      const following = this.#following;
      if (this.#life.hasDied()) {
        if (following && !this.hasAsyncCalls) this.#blame(following, this.options.timeout);
        for (const pending of this.#asyncCalls) pending.fail(culprit);
      }
      if (this.hasAsyncCalls) return;
      this.#timer?.unref();
      if (this.expectsCallbacks && !this.#life.death) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    });
  }

  #causeOfTimeout(): string | undefined {
    const { dialog } = this.#life;
    if (dialog)
      return visible(`It was waiting in the message box "${dialog.title}", which said: "${dialog.text}".`);
    const keys = adviceOn(this.#stack.top?.notes ?? {}, 'readsKeys');
    return (
      (this.hasAsyncCalls ? this.#crowding : this.expectsCallbacks ? CALLBACK_HINT : undefined) ??
      (keys && `${keys} If it waits for no key, raise the library's \`timeout\`.`)
    );
  }

  /** `cause` follows `activity` in the message. */
  #reportNow(activity: string, timeout: number, wasDead = false, cause = ''): Error {
    const stack = this.#stack;
    this.#isReported = true;
    stack.drain.collect();
    const [printed, settings] = [
      stack.top?.printed() ?? NOTHING,
      stack.top?.settings ?? withDefaults({}, {}),
    ];
    const subject = wasDead
      ? `${activity} could not run: since the previous call, the library`
      : activity + cause;
    return deathError(this.#life.death as Death, {
      subject,
      timeout,
      printed,
      settings,
      wasDead,
      hint: this.#causeOfTimeout(),
      backtrace: this.#life.backtrace(activity),
    });
  }
}
