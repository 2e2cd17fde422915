// Node aborts or hangs where it cannot have a thread or a descriptor, so what is left of both is tried out first.
import { addressOf, optional } from '../bind';
import type { Limits } from '../platform';
import { bind, close, duplicate, globalScope, openPrivate } from './libc';

/** Room for the opaque structures of any C library. */
const OPAQUE_SIZE = 256;
const SMALL_STACK = 256 * 1024;

const onOpaque = (name: string) => bind<[Buffer]>(`int pthread_${name}(void *)`);

export const limits: Limits = {
  spareThreads(most) {
    const [gate, attributes] = [Buffer.allocUnsafeSlow(OPAQUE_SIZE), Buffer.allocUnsafeSlow(OPAQUE_SIZE)];
    const thread = new BigUint64Array(1);
    const threads: bigint[] = [];
    bind<[Buffer, null]>('int pthread_rwlock_init(void *, void *)')(gate, null);
    onOpaque('rwlock_wrlock')(gate);
    onOpaque('attr_init')(attributes);
    bind<[Buffer, number]>('int pthread_attr_setstacksize(void *, size_t)')(attributes, SMALL_STACK);
    const create = bind<[BigUint64Array, Buffer, number, Buffer]>(
      'int pthread_create(void *, void *, uintptr_t, void *)',
    );
    const waitAtGate = addressOf(globalScope, 'pthread_rwlock_rdlock');
    while (threads.length < most && create(thread, attributes, waitAtGate, gate) === 0)
      threads.push(...thread);
    onOpaque('rwlock_unlock')(gate);
    const join = bind<[bigint, null]>('int pthread_join(uintptr_t, void *)');
    for (const started of threads) join(started, null);
    onOpaque('attr_destroy')(attributes);
    return threads.length;
  },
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
