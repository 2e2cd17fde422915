import { platform } from '../../native';
import { assertDescriptors, assertRoomForNode } from '../base/system/limits';
import { forOwnNode } from '../base/system/variables';
import { childStatus } from './child-status';
import type { Starter } from './service';

/** How to run a script of ours. */
export interface Script {
  readonly path: string;
  readonly env: NodeJS.ProcessEnv;
  /** Node's descriptors for its stdout, its stderr and so on; none for a hidden console of its own on Windows. */
  readonly descriptors: readonly number[];
  readonly nodeOptions?: readonly string[];
  readonly argument?: string;
  /** For calls on its main thread. */
  readonly stackSize?: number;
  /** Whether it goes on after this process has ended. */
  readonly outlives?: boolean;
}

export function asChild(script: Script): Starter {
  return ({ requests, replies }) => {
    const { spawn } = require('node:child_process') as typeof import('node:child_process');
    const { processes } = platform();
    assertRoomForNode();
    // Node takes two for itself, and leaves the error for a later turn.
    assertDescriptors('start a process', 3);
    const child = processes.spawning(
      () =>
        spawn(process.execPath, commandLine(script, requests.readAddress, replies.writeAddress), {
          detached: script.outlives || processes.detached,
          windowsHide: true,
          stdio: [
            'ignore',
            ...(script.descriptors.length > 0 ? script.descriptors : (['ignore', 'ignore'] as const)),
          ],
          env: forOwnNode(script.env),
        }),
      script.stackSize,
    );
    child.on('error', () => undefined).unref();
    if (child.pid === undefined) {
      throw new Error(
        `Could not start ${process.execPath} as a helper process. Check the limits on processes and files.`,
      );
    }
    const tree = processes.watch(child.pid);
    if (script.outlives) tree.disown();
    return {
      pid: child.pid,
      status: () => childStatus(child, tree),
      kill: tree.kill,
      release: tree.release,
      onExit: (listener) => child.once('exit', listener),
    };
  };
}

/** Starts it as no child of ours, so that a library may wait for all of its own children. Else `otherwise` starts it. */
export function apart(script: Script, otherwise: Starter): Starter {
  return (link) => {
    const descriptors = [...script.descriptors, link.requests.reader, link.replyWriter];
    const args = commandLine(script, String(descriptors.length - 1), String(descriptors.length));
    const { processes } = platform();
    assertRoomForNode();
    const start = () => processes.startApart?.(args, forOwnNode(script.env), descriptors);
    const group = processes.spawning(start, script.stackSize);
    if (group === undefined) return otherwise(link);
    return {
      pid: 0,
      status: () => undefined,
      kill: () => processes.killOrphan(group),
      release: () => undefined,
    };
  };
}

export function commandLine(
  { path, nodeOptions = [], argument = '' }: Script,
  requests: string,
  replies: string,
  parentPid = process.pid,
): string[] {
  // V8 would start four threads in each, which count against the limit on processes.
  return ['--v8-pool-size=1', ...nodeOptions, path, String(parentPid), requests, replies, argument];
}
