import { closeSync, ftruncateSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { platform } from '../native';
import { Companion, CompanionGone } from './companion/companion';
import type { SentinelMethods } from './companion/sentinel';
import { detachedFromCaller } from './detached-from-caller';
import { BLACK_BOX_SIZE, BlackBox } from './drain/black-box';
import { Channels } from './drain/channels';
import { Drain } from './drain/drain';
import { divertNodeStreams } from './recording/node-streams';
import { Recorder } from './recording/recorder';
import { namelessFile } from './temporary-file';

/** All that a process has one of. */
export interface Engine {
  readonly drain: Drain;
  readonly channels: Channels;
  readonly recorder: Recorder;
  /** Has a process tree killed if it is still there when this process ends, however that happens. */
  guardTree(pid: number): () => void;
}

let running: Engine | undefined;

/** Starts the engine on first use. */
export function engine(): Engine {
  if (!isMainThread) {
    throw new Error(
      'jest-native-console cannot run in a worker thread: threads share stdout and stderr, so their captures ' +
        'would mix. Turn off `workerThreads` in the Jest configuration.',
    );
  }
  return (running ??= detachedFromCaller(start));
}

function start(): Engine {
  const { memory, processes, stdio, guardExit } = platform();
  const [, realStderr] = stdio.realDescriptors();
  const [descriptor] = namelessFile((_path, file) => ftruncateSync(file, BLACK_BOX_SIZE));
  const blackBox = new BlackBox(memory.mapFile(descriptor, BLACK_BOX_SIZE));
  const sentinel = new Companion<SentinelMethods>(require.resolve('./companion/sentinel'), {
    stdio: ['ignore', 'ignore', realStderr, descriptor],
    detached: true,
  });
  closeSync(descriptor);
  // Captures work without the sentinel, should someone kill it.
  const tell = <Name extends keyof SentinelMethods>(
    method: Name,
    parameter: Parameters<SentinelMethods[Name]>[0],
  ) => {
    try {
      sentinel.peer.call(method, parameter as never);
    } catch (error) {
      if (!(error instanceof CompanionGone)) throw error;
    }
  };
  const drain = new Drain(blackBox.address);
  drain.waitUntilRunning();

  const trees = new Set<number>();
  const disarm = guardExit();
  process.prependListener('exit', () => {
    disarm();
    recorder.abandon();
    drain.stop();
    for (const pid of trees) processes.killOrphan(pid);
  });
  const channels: Channels = new Channels(drain, {
    countHelperWriters: (address) => recorder.countHelperWriters(address),
    onLastingPipe: ({ readAddress }, stream) => tell('watchPipe', { address: readAddress, stream }),
  });
  const recorder = new Recorder(drain, channels, blackBox);
  if (stdio.sharedWithNode) divertNodeStreams(stdio.realDescriptors(), () => recorder.top !== undefined);
  sentinel.waitUntilReady();
  sentinel.disown();

  return {
    drain,
    channels,
    recorder,
    guardTree(pid) {
      trees.add(pid);
      tell('guardTree', pid);
      return () => {
        if (trees.delete(pid)) tell('forgetTree', pid);
      };
    },
  };
}
