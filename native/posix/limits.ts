// Node aborts or hangs where it cannot have a thread or a descriptor, so what is left of both is found out first.
import { optional } from '../bind';
import type { Limits } from '../platform';
import { close, duplicate, openPrivate } from './libc';
import { spareThreads } from './thread-limits';

export const limits: Limits = {
  spareThreads,
  spareDescriptors(most) {
    const first = optional(() => openPrivate('/dev/null', 0));
    if (first === undefined) return 0;
    const opened = [first, ...Array.from({ length: most - 1 }, () => duplicate(first))].filter(
      (copy) => copy >= 0,
    );
    for (const descriptor of opened) close(descriptor);
    return opened.length;
  },
};
