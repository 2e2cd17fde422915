// A process that is ready to be a helper, has loaded no library, and never will. Forking it is far faster than
// starting Node. It runs without V8's background threads, because a fork has only the thread that made it.
import { platform, type ExitStatus, type Forks, type Handle } from '../../native';
import { Peer } from '../processes/peer';
import { endAtOnce, openLink, parentPid, type LinkAddresses } from '../processes/serve';
import { replaceVariables } from '../system/variables';

const LONGEST_ORDER = 16 * 1024;

export interface HelperArgument {
  readonly stackSize: number;
  readonly isTemplate: boolean;
}

/** What turns the waiting fork into a helper. */
interface Order {
  readonly addresses: LinkAddresses;
  readonly cwd: string;
}

export type TemplateMethods = {
  setVariables: (variables: NodeJS.ProcessEnv) => void;
  fork: (order: Order) => number;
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
    endAtOnce();
  };
  const peer = new Peer(link, methods, checkAlive);
  let wantsSpare = false;
  while (orders === undefined) {
    if (wantsSpare) {
      wantsSpare = false;
      try {
        forkSpare();
      } catch {
        // The next order tries again, and reports the cause.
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
  const { addresses, cwd } = JSON.parse(bytes.toString('utf8', 0, count)) as Order;
  if (cwd !== process.cwd()) process.chdir(cwd);
  return addresses;
}
