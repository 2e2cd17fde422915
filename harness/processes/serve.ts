import { platform, type Handle } from '../../native';
import { Link } from './link';
import { Peer, type Methods } from './peer';

interface ServeOptions {
  /** Whether something besides the parent's calls needs the event loop to turn. */
  needsEventLoop?: () => boolean;
  /** Another way to learn of the parent's end than its pipe closing. */
  parent?: { handles: Handle[]; isAlive(): boolean };
  onParentGone?: () => void;
}

export const parentPid = Number(process.argv[2]);

/** Answers the parent's calls from the next turn of the event loop on, and exits when the parent is gone. */
export function serve<Remote extends Methods>(methods: Methods, options: ServeOptions = {}): Peer<Remote> {
  const { pipes } = platform();
  const [requests = '', replies = ''] = process.argv.slice(3);
  const link = new Link(pipes.openReader(requests), pipes.openWriter(replies));
  const checkAlive = () => {
    if (!link.isClosed && (options.parent?.isAlive() ?? true)) return;
    options.onParentGone?.();
    // An orderly exit would wait for native calls that are still running.
    process.kill(process.pid, 'SIGKILL');
  };
  const peer = new Peer<Remote>(link, { ...methods, ready: () => undefined }, checkAlive);

  const loop = () => {
    for (;;) {
      const isBusy = peer.unanswered > 0 || (options.needsEventLoop?.() ?? false);
      if (!(isBusy ? peer.pump() : peer.spin())) {
        checkAlive();
        link.wait(isBusy ? 2 : Infinity, options.parent?.handles);
      }
      if (isBusy) return void setImmediate(loop);
    }
  };
  setImmediate(loop);
  return peer;
}
