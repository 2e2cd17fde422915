import koffi from 'koffi';
import { viewOf } from '../bind';
import type { FloatControl } from '../float-modes';
import { isGlibc } from './glibc-file';
import { bind, isMac, malloc } from './libc';
import { jump, routine } from './routines';

// glibc's functions for the mode alone are much faster than those for the whole environment.
const nameOf = (verb: string) => `fe${verb}${isGlibc ? 'mode' : 'env'}`;
const bindMode = (verb: string) => bind<[number], undefined>(`void ${nameOf(verb)}(uintptr_t)`);
const set = bindMode('set');
const clearFlags = bind<[number]>('int feclearexcept(int)');
/** The indexes of the x87's control word and of MXCSR among the halves, and of FPCR among the words. */
const [X87, MXCSR, FPCR] = [0, isGlibc || isMac ? 2 : 14, isMac ? 2 : 0];
/** The bits of MXCSR that only tell what has happened. */
const FLAGS = 0x3f;

const address = malloc(64);
const halves = new Uint16Array(viewOf(address, 64).buffer);
const words = new Int32Array(halves.buffer);

/** It runs around every call, and koffi takes half as long for a function without parameters. */
const getter = routine(jump(nameOf('get'), address));
const get = getter
  ? (koffi.decode(BigInt(getter), koffi.proto('void', [])) as () => void)
  : bindMode('get').bind(null, address);

const x64: FloatControl = {
  read() {
    get();
    return ((halves[X87] as number) << 14) | ((halves[MXCSR] as number) >> 6);
  },
  write(mode) {
    // The x87 would deliver an old exception that the library has since unmasked.
    clearFlags(FLAGS);
    get();
    halves[X87] = mode >> 14;
    halves[MXCSR] = mode << 6;
    set(address);
  },
};

const arm64: FloatControl = {
  read: () => (get(), words[FPCR] as number),
  write(mode) {
    get();
    words[FPCR] = mode;
    set(address);
  },
};

export const floatControl = process.arch === 'x64' ? x64 : arm64;
