// A process that is ready to be a helper, has loaded no library, and never will. Forking it is far faster than
// starting Node. It runs without V8's background threads, because a fork has only the thread that made it.
import { platform, type ExitStatus, type Forks, type Handle } from '../../native';
import { Peer } from '../processes/peer';
import { endAtOnce, openLink, parentPid, type LinkAddresses } from '../processes/serve';
import { replaceVariables } from '../system/variables';

export interface HelperArgument {
  readonly stackSize: number;
  readonly isTemplate: boolean;
}

export type TemplateMethods = {
  setVariables: (variables: NodeJS.ProcessEnv) => void;
  fork: (request: { addresses: LinkAddresses; cwd: string }) => number;
  /** Of a fork that has ended. It can be asked for once. */
  takeStatus: (pid: number) => ExitStatus | undefined;
};

/** Returns only in a fork, with the addresses of that one's link. */
export function serveForks(forks: Forks): LinkAddresses {
  const { pipes, processes } = platform();
  const [link, parent] = [openLink(), processes.followParent(parentPid)];
  const running = new Map<number, Handle | undefined>();
  const ended = new Map<number, ExitStatus>();
  const ends = () => [...running.values(), ...parent.handles].filter((end) => end !== undefined);
  const reap = () => {
    for (const [pid, end] of running) {
      const status = forks.reap(pid);
      if (!status) continue;
      ended.set(pid, status);
      running.delete(pid);
      if (end !== undefined) pipes.close(end);
    }
  };
  let forked: LinkAddresses | undefined;

  const methods: TemplateMethods = {
    setVariables: replaceVariables,
    fork({ addresses, cwd }) {
      if (cwd !== process.cwd()) process.chdir(cwd);
      const pid = forks.fork();
      if (pid !== 0) {
        running.set(pid, forks.watchEnd(pid));
      } else {
        link.drop();
        ends().forEach((end) => pipes.close(end));
        forked = addresses;
      }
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
  for (;;) {
    const hasAnswered = peer.pump();
    if (forked) return forked;
    if (hasAnswered) continue;
    reap();
    checkAlive();
    link.wait(Infinity, ends());
  }
}
