import { FloatMode, isSystemCode, platform } from '../../native';

/** By the library's path, because all that load one file share it. */
const modes = new Map<string, FloatMode>();
let ofSystem: FloatMode | undefined;

/** A test that calls `fesetround` in the C library means it for the other libraries. */
export function floatModeOf(path: string): FloatMode {
  const { floatControl } = platform();
  ofSystem ??= new FloatMode(floatControl);
  if (!modes.has(path))
    modes.set(path, isSystemCode(path) ? ofSystem : new FloatMode(floatControl, ofSystem));
  return modes.get(path) as FloatMode;
}

export function forgetFloatMode(path: string): void {
  modes.delete(path);
}
