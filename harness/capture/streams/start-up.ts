import { realpathSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { platform } from '../../../native';
import { Channels } from '../drain/channels';
import { Drain } from '../drain/drain';
import { DrainThread } from '../drain/drain-thread';
import { sentinel } from '../sentinel/sentinel';
import { writeAll } from '../../base/system/blocking';
import { detachedFromCaller } from '../../base/system/detached-from-caller';
import { assertDescriptors, explainLimit } from '../../base/system/limits';
import { divertNodeStreams, hasClosedStream } from '../../base/system/node-streams';
import { CaptureStack } from './capture-stack';

/** Each runner adds its own remedy. */
export class ThreadError extends Error {
  constructor() {
    super(
      'jest-native-console cannot run in a worker thread: threads share stdout and stderr, so their captures would mix.',
    );
  }
}

/** Run as the process exits, while captures still work. */
export const beforeExit = new Set<() => void>();

const ACTION = 'start capturing';
/** Enough to start the sentinel while the drain's thread opens its own files. */
const LEAST_DESCRIPTORS = 28;

let running: CaptureStack | undefined;

/** The one stack of this process. The first call starts the drain and the sentinel. */
export function captureStack(): CaptureStack {
  if (!isMainThread) throw new ThreadError();
  return (running ??= detachedFromCaller(start));
}

/** Starts the stack too. If that has to wait for the drain's thread, `work` is done meanwhile. */
export function besideStartUp<Result>(work: () => Result): Result {
  if (running || !isMainThread) return (captureStack(), work());
  let outcome: (() => Result) | undefined;
  const meanwhile = () => {
    try {
      const result = work();
      outcome = () => result;
    } catch (error) {
      outcome = () => {
        throw error;
      };
    }
  };
  running = detachedFromCaller(() => start(meanwhile));
  return (outcome as () => Result)();
}

function start(meanwhile?: () => void): CaptureStack {
  // This fills the gap, where the thread would otherwise put a descriptor of its own.
  if (hasClosedStream()) platform().stdio.realDescriptors();
  if (!exists('.'))
    throw new Error(
      `Could not ${ACTION}: the working directory has been removed, and Node starts no thread there. Change to one that exists.`,
    );
  let thread: DrainThread | undefined;
  let drain: Drain | undefined;
  try {
    thread = new DrainThread();
    // Without descriptors, the thread would fail before it could say so.
    assertDescriptors(ACTION, LEAST_DESCRIPTORS);
    drain = new Drain(thread, sentinel().crashLog.address);
    meanwhile?.();
    return startWith(thread, drain);
  } catch (error) {
    // The thread would keep the process from exiting.
    if (drain) drain.stop();
    else void thread?.worker.terminate();
    throw explainLimit(ACTION, error);
  }
}

function startWith(thread: DrainThread, drain: Drain): CaptureStack {
  const { stdio, guardExit, processes } = platform();
  const guard = sentinel();
  // Where nobody waits for the sentinel, it should not take a processor from the thread.
  if (!processes.startApart) guard.start();
  thread.waitUntilRunning();
  const disarm = guardExit(guard.start());
  process.prependListener('exit', () => {
    for (const listener of beforeExit) listener();
    disarm();
    stack.abandon();
    drain.stop();
    guard.end();
    writeAll(stdio.realDescriptors()[1], Buffer.from(stack.asyncCalls.obstacleToExit));
  });
  const channels: Channels = new Channels(drain, {
    countHelperWriters: (address, searches) => stack.countHelperWriters(address, searches),
    createLastingPipe: (stream) => guard.createPipe(stream),
  });
  const stack = new CaptureStack(drain, channels, guard.crashLog);
  divertNodeStreams(stdio.realDescriptors(), () => {
    stack.passOn();
    return stdio.sharedWithNode && stack.isSwapped;
  });
  return stack;
}

/** A folder that has been removed can still be looked at, but has no path. */
function exists(folder: string): boolean {
  try {
    realpathSync.native(folder);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ENOENT';
  }
}
