import { basename } from 'node:path';
import { inspectBinary } from '../../binaries/binary-file';
import { demangle } from '../../demangle';
import { addr2line } from '../../frames/addr2line';
import { isSystemCode } from '../../frames/owners';
import type { Backtraces } from '../../platform';
import { isGlibc } from '../glibc-file';
import { attach, installHandler, prepareThreadPool } from './handler';
import { createRecord } from './record';

const withGlibc: Backtraces = {
  createRecord,
  lookUp(module, addresses) {
    const { code = [], functions = [] } = inspectBinary(module, true) ?? {};
    // The system's own lines are slow to find, and of no use without its source.
    const withLines = isSystemCode(module)
      ? []
      : addr2line(
          module,
          addresses.map(({ offset }) => offset),
        );
    return addresses.map(({ offset }, index) => {
      const holds = ({ start, size }: { start: number; size: number }) =>
        start <= offset && offset < start + size;
      // Code that was made at run time belongs to no module, however near one it lies.
      if (code.length > 0 && !code.some(holds)) return [];
      const name = functions.find(holds)?.name;
      const frames = withLines?.[index] ?? [];
      return frames.length > 0
        ? frames
        : [{ function: name && (demangle(name) ?? name), file: undefined, line: undefined, module }];
    });
  },
  advice: (module) =>
    addr2line(module, [0])
      ? `For files and lines, build ${basename(module)} with -g, and do not strip it.`
      : `For files and lines, put addr2line or llvm-addr2line on PATH, and build ${basename(module)} with -g.`,
  prepare: installHandler,
  attach,
  prepareThreadPool,
};

export const backtraces = isGlibc ? withGlibc : undefined;
