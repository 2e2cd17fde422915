import koffi from 'koffi';
import { binder } from '../bind';
import type { FloatControl } from '../float-modes';

/** _MCW_EM, _MCW_RC and _MCW_DN. */
const TRAPS_ROUNDING_AND_DENORMALS = 0x8001f | 0x300 | 0x3000000;

const control = binder(koffi.load('msvcrt.dll'))<[value: number, mask: number]>('int _control87(int, int)');

export const floatControl: FloatControl = {
  read: () => control(0, 0),
  write: (mode) => void control(mode, TRAPS_ROUNDING_AND_DENORMALS),
};
