import type { LibraryModes } from '../../native';
import type { BoundFunction } from './backend';

/** Has each call run with the modes that its DLL has set. */
export function withModes(bound: BoundFunction, modes: LibraryModes, keeps: boolean): BoundFunction {
  return {
    ...bound,
    call(args) {
      modes.beforeCall(keeps);
      try {
        return bound.call(args);
      } finally {
        modes.afterCall(keeps);
      }
    },
    callAsync(args) {
      modes.beforeCall(keeps);
      return bound.callAsync(args).finally(() => modes.afterCall(keeps));
    },
  };
}
