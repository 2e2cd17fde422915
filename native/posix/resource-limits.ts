import { bind } from './libc';

const getrlimit = bind<[number, BigUint64Array]>('int getrlimit(int, void *)');
const setrlimit = bind<[number, BigUint64Array]>('int setrlimit(int, void *)');

function limitsOf(resource: number): BigUint64Array {
  const limits = new BigUint64Array(2);
  getrlimit(resource, limits);
  return limits;
}

/** Where there is none, this is above every safe integer. */
export function softLimit(resource: number): number {
  return Number(limitsOf(resource)[0]);
}

/** A value above the hard limit changes nothing. */
export function withSoftLimit<Result>(resource: number, value: number, action: () => Result): Result {
  const limits = limitsOf(resource);
  setrlimit(resource, limits.with(0, BigInt(value)));
  try {
    return action();
  } finally {
    setrlimit(resource, limits);
  }
}
