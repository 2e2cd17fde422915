import { closeSync, fstatSync, readSync, writeFileSync } from 'node:fs';
import type { NativeStreamHandles } from '../../native';
import { checkOptions, isInput, show } from '../option-rules';
import { resolveText, TEXT_RULES, type TextOptions } from '../options';
import { CapturedOutput } from '../output';
import { entryPoint, type Leftover, type Session } from '../session';
import { namelessFile } from '../temporary-file';
import type { NativeOutputStream, NativeStream } from './types';

type Open = (path: string, direction: 'read' | 'write') => NativeStreamHandles;

// These streams are files, not pipes: they hold any amount, and a library may seek in them.

export function openInput(session: Session, open: Open, contents: unknown): NativeStream {
  if (!isInput(contents)) throw new TypeError(`openInput takes a string or bytes, not ${show(contents)}.`);
  const [descriptor, handles] = namelessFile((path, file) => {
    writeFileSync(file, contents);
    return open(path, 'read');
  });
  closeSync(descriptor);
  return toStream(session, handles, () => undefined);
}

export function openOutput(session: Session, open: Open): NativeOutputStream {
  const [descriptor, handles] = namelessFile((path) => open(path, 'write'));
  let final: Buffer | undefined;
  const readAll = () => {
    const bytes = Buffer.alloc(fstatSync(descriptor).size);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, 0));
  };
  const leftover: Leftover = {
    dispose() {
      final = readAll();
      closeSync(descriptor);
      return undefined;
    },
  };
  session.leftovers.add(leftover);
  return {
    ...toStream(session, handles, () => session.leftovers.delete(leftover) && leftover.dispose()),
    read: entryPoint(session, (options?: TextOptions) => {
      checkOptions(options, TEXT_RULES);
      if (!final) handles.flush();
      const printed = { stdout: final ?? readAll(), stderr: Buffer.alloc(0) };
      return CapturedOutput.of(printed, resolveText(session.defaults, options ?? {}));
    }),
  };
}

function toStream(session: Session, handles: NativeStreamHandles, afterClose: () => unknown): NativeStream {
  let isClosed = false;
  const close = entryPoint(session, () => {
    if (isClosed) return;
    isClosed = true;
    handles.close();
    afterClose();
  });
  const { file, descriptor, handle } = handles;
  return { file, descriptor, handle, close, [Symbol.dispose]: close };
}
