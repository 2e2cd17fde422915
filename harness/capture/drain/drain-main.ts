// The thread that empties the pipes while the main thread is inside a long native call.
import { parentPort, receiveMessageOnPort, workerData, type MessagePort } from 'node:worker_threads';
import { platform, type Platform } from '../../../native';
import { sleep, writeAll } from '../../base/system/blocking';
import { CallWatch } from './call-watch';
import { Collector } from './collector';
import { LANDING } from './crash-log';
import { Feeder } from './feeder';
import {
  Mode,
  Phase,
  Route,
  SharedState,
  Word,
  type DrainData,
  type FeedMessage,
  type ThreadData,
} from './shared-state';

const [TICK, LONGEST_WAIT] = [1, 1000];

const { words, failure } = workerData as ThreadData;
const port = parentPort as MessagePort;
Atomics.wait(words, Word.phase, Phase.waitingForData);
const data = receiveMessageOnPort(port)?.message as DrainData;
const { pipes } = loadPlatform();
const collector = new Collector(data);
const { state } = collector;
const feeder = new Feeder();
const callWatch = new CallWatch(collector.crashLog);
const wakeBytes = Buffer.alloc(256);
let seenSequence = 0;

// The main thread may have given up meanwhile.
Atomics.compareExchange(words, Word.phase, Phase.starting, Phase.running);
Atomics.notify(words, Word.phase);
while (state.get(Word.phase) === Phase.running) {
  try {
    step();
  } catch (error) {
    // Stopping would leave a native call blocked on a full pipe.
    writeAll(data.realDescriptors[1], Buffer.from(`jest-native-console: ${String(error)}\n`));
    sleep(1000);
  }
}
state.setPhase(Phase.stopped);

/** All that it needs, because later a library's constructor may hold the system loader's lock. */
function loadPlatform(): Pick<Platform, 'pipes' | 'terminals'> {
  try {
    const { pipes, terminals } = platform();
    return { pipes, terminals };
  } catch (error) {
    Buffer.from(failure.buffer).write(String(error));
    new SharedState(words).setPhase(Phase.stopped);
    throw error;
  }
}

function step(): void {
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) {
    feeder.accept(next.message as FeedMessage);
  }
  feeder.feed();
  const warning = callWatch.check();
  if (warning) writeAll(data.realDescriptors[1], Buffer.from(warning));

  // While captures come and go, the main thread empties the pipes itself and needs to wake nobody.
  const sequence = state.get(Word.sequence);
  if (sequence !== seenSequence) {
    seenSequence = sequence;
    pipes.wait([data.wake], TICK);
    pipes.read(data.wake, wakeBytes, wakeBytes.length);
    return;
  }

  state.set(Word.parked, 1);
  if (state.get(Word.sequence) === sequence) park(sequence);
  state.set(Word.parked, 0);
  if (state.get(Word.sequence) !== sequence) return;

  state.lock('worker');
  let count: number;
  try {
    count = collector.collect(true);
  } finally {
    state.unlock();
  }
  if (count > 0 && state.get(Word.mode) & Mode.live && state.set(Word.announced, 1) === 0)
    port.postMessage(null);
  if (count === 0) pipes.read(data.wake, wakeBytes, wakeBytes.length);
  // A channel that has to wait stays readable.
  if (count === 0 && state.get(Word.heldUntil) === 0 && state.get(Word.onlyUser) === 0) return;
  // A reader that wakes for every small write slows the writer several times over.
  if (count < LANDING / 32) sleep(TICK);
  else if (count < LANDING) sleep(TICK / 10);
}

/** Node cannot interrupt a native call, and `process.report` waits for every thread. So no such call may be endless. */
function park(sequence: number): void {
  const readers = watchedReaders();
  if (readers.length === 1 && feeder.pause === Infinity) Atomics.wait(words, Word.sequence, sequence);
  else pipes.wait(readers, Math.min(feeder.pause, LONGEST_WAIT));
}

function watchedReaders(): number[] {
  const readers = [data.wake];
  for (let slot = 0; slot < state.get(Word.channelCount); slot++) {
    if (state.route(slot) !== Route.dormant) readers.push(state.reader(slot));
  }
  return readers;
}
