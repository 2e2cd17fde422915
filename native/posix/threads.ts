import { readdirSync, readFileSync } from 'node:fs';
import { optional } from '../bind';

export function threadIds(): number[] {
  return optional(() => readdirSync('/proc/self/task').map(Number)) ?? [];
}

/** Linux counts each thread's writes. */
export function watchThreads(ids: readonly number[]): () => boolean {
  const before = ids.map(countWrites);
  return () => ids.some((id, index) => before[index] === undefined || countWrites(id) !== before[index]);
}

function countWrites(id: number): string | undefined {
  return optional(() => /^syscw: (\d+)/m.exec(readFileSync(`/proc/self/task/${id}/io`, 'ascii'))?.[1]);
}
