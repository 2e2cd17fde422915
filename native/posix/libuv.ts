import { optional, writeWord } from '../bind';
import { bind, malloc } from './libc';

const UV_WORK = 7;

/** Node's own. One that is built as a shared library may hide it. */
export const libuv = optional(() => {
  const loop = bind<[]>('uintptr_t uv_default_loop()')();
  const renew = bind<[number]>('int uv_loop_fork(uintptr_t)');
  const requestSize = bind<[number]>('size_t uv_req_size(int)')(UV_WORK);
  const queue = bind<[number, number, number, null]>(
    'int uv_queue_work(uintptr_t, uintptr_t, uintptr_t, void *)',
  );
  return {
    afterFork: () => renew(loop),
    /** `work` runs on a thread of the pool, and gets an address at which it finds `data`. */
    queueWork(work: number, data: number) {
      const request = malloc(requestSize);
      writeWord(request, data);
      queue(loop, request, work, null);
    },
  };
});
