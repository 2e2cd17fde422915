import { closeSync, fstatSync, readSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import type { NativeStreamHandles } from '../../native';
import { checkOptions, isInput, show } from '../base/options/rules';
import { resolveText, TEXT_RULES } from '../base/options/settings';
import { CapturedOutput } from '../base/output/output';
import { namelessFile } from '../base/system/temporary-file';
import { entryPoint } from '../base/test-file/entry-points';
import type { Cleanup, TestFile } from '../base/test-file/test-file';
import type { TextOptions } from '../base/text/settings';
import { withHandle } from '../values/codec/handles';
import type { NativeOutputStream, NativeStream } from './types';

type Open = (path: string, direction: 'read' | 'write') => NativeStreamHandles;

/** More than a file system stores beside a file's name. */
const PROBE_SIZE = 4096;

// These streams are files, not pipes: they hold any amount, and a library may seek in them.

export function openInput(testFile: TestFile, open: Open, contents: unknown): NativeStream {
  if (!isInput(contents)) throw new TypeError(`openInput takes a string or bytes, not ${show(contents)}.`);
  const [descriptor, handles] = namelessFile((path, file) => {
    writeFileSync(file, contents);
    return open(path, 'read');
  });
  closeSync(descriptor);
  return toStream(testFile, handles, () => undefined);
}

export function openOutput(testFile: TestFile, open: Open): NativeOutputStream {
  const [descriptor, handles] = namelessFile((path) => open(path, 'write'));
  let final: Buffer | undefined;
  let wasFull = false;
  const readAll = () => {
    wasFull ||= isDiskFull();
    const bytes = Buffer.alloc(fstatSync(descriptor).size);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, 0));
  };
  const cleanup: Cleanup = {
    dispose() {
      final = readAll();
      closeSync(descriptor);
      return undefined;
    },
  };
  testFile.cleanups.add(cleanup);
  const stream = toStream(testFile, handles, () => testFile.cleanups.delete(cleanup) && cleanup.dispose());
  return Object.assign(stream, {
    read: entryPoint(testFile, (options?: TextOptions) => {
      checkOptions(options, TEXT_RULES);
      if (!final) handles.flush();
      const printed = { stdout: final ?? readAll(), stderr: Buffer.alloc(0) };
      if (wasFull)
        throw new Error(
          `There is no space left in ${tmpdir()}, so some of what was written to this stream may be lost. ` +
            'Free some, or set TMPDIR, or TEMP on Windows, to a folder on another disk.',
        );
      return CapturedOutput.of(printed, resolveText(testFile.defaults, options ?? {}));
    }),
  });
}

/** A write that fails leaves no trace in the file, and the library may have closed the stream that knew of it. */
function isDiskFull(): boolean {
  let probe: number | undefined;
  try {
    namelessFile((_path, file) => writeFileSync((probe = file), Buffer.alloc(PROBE_SIZE)));
    return false;
  } catch (error) {
    return /ENOSPC|EDQUOT/.test((error as Error).message);
  } finally {
    if (probe !== undefined) closeSync(probe);
  }
}

function toStream(testFile: TestFile, handles: NativeStreamHandles, afterClose: () => unknown): NativeStream {
  let isClosed = false;
  const close = entryPoint(testFile, () => {
    if (isClosed) return;
    isClosed = true;
    handles.close();
    afterClose();
  });
  const refuse = entryPoint(testFile, (form: string): never => {
    throw new Error(
      `This DLL has a C runtime of its own (/MT), in which a ${form} from another runtime means nothing. ` +
        'Pass the `handle`, or a path for the DLL to open, or build it with /MD.',
    );
  });
  const stream = {
    get file() {
      return handles.file ?? refuse('FILE *');
    },
    get descriptor() {
      return handles.descriptor ?? refuse('descriptor');
    },
    handle: handles.handle,
    close,
    [Symbol.dispose]: close,
  };
  return withHandle(stream, { kind: 'stream', file: () => stream.file });
}
