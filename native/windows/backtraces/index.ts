import { basename } from 'node:path';
import { inspectBinary } from '../../binaries/binary-file';
import { demangle } from '../../demangle';
import { addr2line } from '../../frames/addr2line';
import { isSystemCode } from '../../frames/owners';
import type { Backtraces } from '../../platform';
import { recordCrashesAt } from '../crashes';
import { lookUpWithDbghelp } from './dbghelp';
import { createRecord, mapRecord } from './record';

export const backtraces: Backtraces = {
  createRecord,
  lookUp(module, addresses) {
    const frames = lookUpWithDbghelp(module, addresses);
    if (frames.every(({ line }) => line)) return frames.map((frame) => [frame]);
    const { preferredBase = 0, functions = [] } = inspectBinary(module, true) ?? {};
    // Microsoft's dbghelp does not read the debug information of MinGW.
    const withLines = isSystemCode(module)
      ? []
      : addr2line(
          module,
          addresses.map(({ offset }) => preferredBase + offset),
        );
    return frames.map((frame, index) => {
      if (withLines?.[index]?.length) return withLines[index];
      const address = addresses[index];
      const name = functions.find(({ start }) => start === (address?.start ?? address?.offset))?.name;
      return [{ ...frame, function: frame.function ?? (name && (demangle(name, module) ?? name)) }];
    });
  },
  advice: (module) =>
    `For files and lines, build ${basename(module)} with /Zi and /DEBUG and keep its PDB, or with -g and put addr2line on PATH.`,
  // The handlers of a helper are there in any case, and no thread needs more.
  prepare: () => undefined,
  prepareThreadPool: () => undefined,
  attach: (id) => recordCrashesAt(mapRecord(process.ppid, id)),
};
