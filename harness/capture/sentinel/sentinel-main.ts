// The process that outlives a test process. It reports what a crash left in the pipes, and kills helpers.
import { adviceOnFreeing } from '../../base/output/native-call-error';
import { platform, type Address, type Handle } from '../../../native';
import { CRASH_LOG_SIZE, CrashLog } from '../drain/crash-log';
import type { StreamIndex } from '../drain/shared-state';
import { withDefaults } from '../../base/options/settings';
import { parentPid, scriptArgument, serve } from '../../processes/serve';
import { writeAll } from '../../base/system/blocking';
import { toLosslessText } from '../../base/text/clean';
import { describeStreams } from '../../base/text/excerpt';
import { visible } from '../../base/text/visible';

const CRASH_LOG_DESCRIPTOR = 3;
const MOST_LINES = 200;

const { memory, pipes, processes } = platform();
const crashLog = new CrashLog(memory.mapFile(CRASH_LOG_DESCRIPTOR, CRASH_LOG_SIZE));
const parent = processes.followParent(parentPid);
const readers: [Handle[], Handle[]] = [[], []];
scriptArgument
  .split(',')
  .forEach((address, stream) => address && readers[stream]?.push(pipes.openReader(address)));
const trees = new Set<number>();
let hasReported = false;

const methods = {
  watchPipe: ({ address, stream }: { address: Address; stream: StreamIndex }) =>
    void readers[stream].push(pipes.openReader(address)),
  guardTree: (pid: number) => void trees.add(pid),
  forgetTree: (pid: number) => void trees.delete(pid),
  reportEnd: () => reportEnd(true),
};
export type SentinelMethods = typeof methods;

serve(methods, {
  parent,
  onParentGone() {
    reportEnd(false);
    for (const pid of trees) processes.killOrphan(pid);
    pipes.removeLeftovers(parentPid);
  },
});

/** A process asks for the report only when native code ends it. */
function reportEnd(wasAsked: boolean): void {
  if (hasReported) return;
  hasReported = true;
  // A process that only waited for a helper was interrupted or killed, and nobody is to blame.
  if (!wasAsked && crashLog.helperCalls > 0 && !crashLog.hasCalledLibrary) return;
  const during = crashLog.isCapturing ? 'a capture' : crashLog.hasCalledLibrary ? 'a native call' : undefined;
  if (during)
    report(`ended during ${during}: native code crashed or exited, or it was killed`, crashLog.label);
  else if (parent.exitedNatively()) report('ended because native code called exit()', '');
  else if (crashLog.closedLibrary)
    report('ended outside any call: native code crashed, or it was killed', '');
  else if (wasAsked) report('ended outside any call: native code crashed or exited', '');
}

function report(event: string, label: string): void {
  crashLog.freeze();
  const streams = { stdout: lastWords(0), stderr: lastWords(1) };
  const message =
    `\njest-native-console: the test process ${event}.${label && `\n\n${visible(label)}`}` +
    `${describeStreams(streams, 'Printed on', MOST_LINES)}\n\n${advice()}\n\n`;
  writeAll(2, Buffer.from(message));
}

function advice(): string {
  const { closedLibrary, hasCalledLibrary, isCapturing } = crashLog;
  const sentences = [
    crashLog.runningCall !== 0 && adviceOnFreeing(crashLog.callName),
    closedLibrary &&
      `close() has unloaded ${visible(closedLibrary)}, and a thread of it may have been running. ` +
        'Stop its threads first, leave it open, or load it with { isolated: true }.',
    hasCalledLibrary &&
      'Load the library with { isolated: true } to turn a crash or exit into an ordinary test failure, which shows the line that crashed. ' +
        'For every library, put configure({ isolated: true }) in a set-up file: a run then keeps its summary and its JUnit report.',
    !hasCalledLibrary &&
      (isCapturing || !closedLibrary) &&
      'No library from loadLibrary was being called. To test how an addon ends, run a script that uses it with runProgram.',
    !hasCalledLibrary &&
      !isCapturing &&
      !closedLibrary &&
      'If a library has threads of its own, load it with { isolated: true }.',
  ];
  return sentences.filter(Boolean).join('\n\n');
}

function lastWords(stream: StreamIndex): string {
  const unread = readers[stream].map((reader) => {
    const buffer = Buffer.allocUnsafe(pipes.capacity);
    return buffer.subarray(0, Math.max(0, pipes.read(reader, buffer, buffer.length)));
  });
  const { bytes, isCut } = crashLog.tail(stream, unread);
  const text = toLosslessText(bytes, withDefaults({}, {}));
  return isCut ? `… earlier output is left out …\n${text}` : text;
}
