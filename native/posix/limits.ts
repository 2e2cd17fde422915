// Node aborts or hangs where it cannot have a thread or a descriptor, so what is left of both is found out first.
import type { Limits } from '../platform';
import { fcntl, isMac } from './libc';
import { softLimit } from './resource-limits';
import { estimateThreads, spareThreads } from './thread-limits';

const [RLIMIT_NOFILE, F_GETFD] = [isMac ? 8 : 7, 1];

export const limits: Limits = {
  estimateThreads,
  spareThreads,
  /** Opens none, because another thread may need one meanwhile. The highest numbers are the last to be given out. */
  spareDescriptors(most) {
    let [count, descriptor] = [0, Math.min(softLimit(RLIMIT_NOFILE), 2 ** 31)];
    while (count < most && descriptor-- > 0) if (fcntl(descriptor, F_GETFD, 0) < 0) count++;
    return count;
  },
};
