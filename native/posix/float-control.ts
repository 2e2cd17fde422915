import { fieldsOf } from '../bind';
import type { FloatControl } from '../float-modes';
import { isGlibc } from './glibc-file';
import { bind, isMac, malloc } from './libc';

// glibc's functions for the mode alone are much faster than those for the whole environment.
const [get, set] = ['get', 'set'].map((verb) =>
  bind<[number]>(`int fe${verb}${isGlibc ? 'mode' : 'env'}(uintptr_t)`),
) as [(address: number) => number, (address: number) => number];
/** The offsets of the x87's control word and of MXCSR, or of FPCR. */
const [X87, MXCSR, FPCR] = [0, isGlibc || isMac ? 4 : 28, isMac ? 8 : 0];
/** The bits of MXCSR that only tell what has happened. */
const FLAGS = 0x3f;

const address = malloc(64);
const fields = fieldsOf(address, 64);

const x64: FloatControl = {
  read() {
    get(address);
    return (fields.getUint16(X87, true) << 16) | (fields.getUint16(MXCSR, true) & ~FLAGS);
  },
  write(mode) {
    get(address);
    fields.setUint16(X87, mode >> 16, true);
    fields.setUint16(MXCSR, mode | (fields.getUint16(MXCSR, true) & FLAGS), true);
    set(address);
  },
};

const arm64: FloatControl = {
  read: () => (get(address), fields.getInt32(FPCR, true)),
  write(mode) {
    get(address);
    fields.setInt32(FPCR, mode, true);
    set(address);
  },
};

export const floatControl = process.arch === 'x64' ? x64 : arm64;
