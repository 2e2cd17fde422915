// A process that is ready to be a helper, has loaded no library, and never will. Forking it is far faster than
// starting Node. It runs without V8's background threads, because a fork has only the thread that made it.
import { platform, type ExitStatus, type Forks, type Handle } from '../../../native';
import { Peer } from '../../processes/peer';
import { endAtOnce, openLink, ownAddresses, parentPid, type LinkAddresses } from '../../processes/serve';
import { commandLine, type Script } from '../../processes/starters';
import { replaceVariables } from '../../base/system/variables';

const LONGEST_ORDER = 16 * 1024;

export interface HelperArgument {
  readonly stackSize: number;
  readonly isTemplate: boolean;
}

export type TemplateMethods = {
  setVariables: (variables: NodeJS.ProcessEnv) => void;
  /** The addresses are the order that turns the waiting fork into a helper. */
  fork: (order: LinkAddresses) => number;
  /** Once it has answered, it becomes the template that this script starts, on the same link. */
  restart: (script: Script) => void;
  /** Of a fork that has ended. It can be asked for once. */
  takeStatus: (pid: number) => ExitStatus | undefined;
};

/**
 * Returns only in a fork, with the addresses of that one's link. One fork is always made ahead, and runs `warmUp` to get
 * its own copies of the pages that it will need.
 */
export function serveForks(forks: Forks, warmUp: () => void): LinkAddresses {
  const { pipes, processes } = platform();
  const [link, parent] = [openLink(), processes.followParent(parentPid)];
  const running = new Map<number, Handle | undefined>();
  const ended = new Map<number, ExitStatus>();
  const ends = () => [...running.values(), ...parent.handles].filter((end) => end !== undefined);
  let spare: { pid: number; orders: Handle } | undefined;
  /** In a fork, the pipe on which its order comes. */
  let orders: Handle | undefined;

  const reap = () => {
    for (const [pid, end] of running) {
      const status = forks.reap(pid);
      if (!status) continue;
      running.delete(pid);
      if (end !== undefined) pipes.close(end);
      if (pid === spare?.pid) dropSpare();
      else ended.set(pid, status);
    }
  };
  const dropSpare = () => {
    if (spare) pipes.close(spare.orders);
    spare = undefined;
  };
  /** It leads no group until it has had its first turn on a processor. */
  const killSpare = () => spare && process.kill(spare.pid, 'SIGKILL');
  const forkSpare = () => {
    const pipe = pipes.create();
    const writer = pipes.openWriter(pipe.writeAddress);
    let pid = -1;
    try {
      pid = forks.fork();
    } finally {
      if (pid !== 0) pipes.close(pipe.reader);
      if (pid <= 0) pipes.close(writer);
    }
    if (pid > 0) {
      running.set(pid, forks.watchEnd(pid));
      spare = { pid, orders: writer };
    } else {
      link.drop();
      ends().forEach((end) => pipes.close(end));
      orders = pipe.reader;
    }
  };

  const methods: TemplateMethods = {
    setVariables: replaceVariables,
    fork(order) {
      reap();
      if (!spare) forkSpare();
      if (!spare) return 0;
      const { pid } = spare;
      pipes.write(spare.orders, Buffer.from(JSON.stringify(order)));
      dropSpare();
      wantsSpare = true;
      return pid;
    },
    restart: (script) => void (nextScript = script),
    takeStatus(pid) {
      reap();
      const status = ended.get(pid);
      ended.delete(pid);
      return status;
    },
  };
  const checkAlive = () => {
    if (!link.isClosed && parent.isAlive()) return;
    for (const pid of running.keys()) processes.killOrphan(pid);
    killSpare();
    endAtOnce();
  };
  const peer = new Peer(link, methods, checkAlive);
  let wantsSpare = false;
  let nextScript: Script | undefined;
  while (orders === undefined) {
    if (nextScript) {
      killSpare();
      for (reap(); running.size > 0; reap()) pipes.wait(ends(), 10);
      restart(forks, nextScript);
    } else if (wantsSpare) {
      wantsSpare = false;
      try {
        forkSpare();
      } catch {
        // The next order tries again.
      }
    } else if (!peer.pump()) {
      reap();
      checkAlive();
      link.wait(Infinity, ends());
    }
  }
  return awaitOrder(orders, warmUp);
}

function awaitOrder(orders: Handle, warmUp: () => void): LinkAddresses {
  const { pipes } = platform();
  if (!pipes.wait([orders], 0)) warmUp();
  while (!pipes.wait([orders], Infinity));
  const bytes = Buffer.allocUnsafe(LONGEST_ORDER);
  const count = pipes.read(orders, bytes, bytes.length);
  if (count <= 0) endAtOnce();
  pipes.close(orders);
  return JSON.parse(bytes.toString('utf8', 0, count)) as LinkAddresses;
}

function restart(forks: Forks, script: Script): void {
  const inherited = ownAddresses.map(Number).filter(Number.isInteger);
  const args = commandLine(script, ...ownAddresses, parentPid);
  platform().processes.spawning(() => forks.replaceWithNode(args, script.env, inherited), script.stackSize);
  endAtOnce();
}
