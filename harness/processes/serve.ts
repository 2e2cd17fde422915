import { setImmediate, platform, type Address, type Handle } from '../../native';
import { Link } from './link';
import { Peer, type Methods } from './peer';

interface ServeOptions {
  /** Whether something besides the parent's calls needs the event loop to turn. */
  needsEventLoop?: () => boolean;
  /** Another way to learn of the parent's end than its pipe closing. */
  parent?: { handles: Handle[]; isAlive(): boolean };
  onParentGone?: () => void;
  /** Of a fork. Others have them on their command line. */
  addresses?: LinkAddresses | undefined;
}

export type LinkAddresses = readonly [requests: Address, replies: Address];

export const parentPid = Number(process.argv[2]);
export const scriptArgument = process.argv[5] ?? '';

export const ownAddresses: LinkAddresses = [process.argv[3] ?? '', process.argv[4] ?? ''];

export function openLink([requests, replies]: LinkAddresses = ownAddresses): Link {
  const { pipes } = platform();
  return new Link(pipes.openReader(requests), pipes.openWriter(replies));
}

/** An orderly exit would wait for native calls that are still running. */
export function endAtOnce(): void {
  process.kill(process.pid, 'SIGKILL');
}

/** Answers the parent's calls from the next turn of the event loop on, and exits when the parent is gone. */
export function serve<Remote extends Methods>(methods: Methods, options: ServeOptions = {}): Peer<Remote> {
  const link = openLink(options.addresses);
  const checkAlive = () => {
    if (!link.isClosed && (options.parent?.isAlive() ?? true)) return;
    options.onParentGone?.();
    endAtOnce();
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
