import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { requestFor, runRequest, unescape } from '../../c/compilers/preprocess';
import { variableOf } from '../../c/compilers/visual-studio';
import type { Scope } from '../../c/parser/scope';
import type { Span } from '../../c/parser/tokens';
import { headerScope, readHeader } from '../../library/headers';
import { explaining } from '../../library/type-scope';
import type { TypesRequest } from './arguments';
import { SourceFile } from './source-file';

/** A scope, with what only the files themselves tell. */
export interface Headers {
  readonly scope: Scope;
  /** Whether a name is no mere part of the system's headers that these include. */
  isOwn(name: string): boolean;
  commentOn(name: string): string | undefined;
  commentAt(span: Span | undefined): string | undefined;
}

interface Place {
  readonly file: SourceFile;
  readonly line: number;
}

const MARKER = /^[ \t]*#(?:line)? (\d+) "(.*)"(.*)/;

export function readHeaders({ headers, compiler, flags }: TypesRequest): Headers {
  const project = { variables: () => process.env, rootFolder: () => undefined };
  const request = requestFor(project, headers, { compiler, flags });
  const { macros, marked, inputs } = inTemporaryFolder((folder) => runRequest(request, folder));
  // It refuses a text without line markers.
  inputs();
  const text = macros + marked;
  const scope = Object.assign(headerScope(), { spans: new Map<string, Span[]>() });
  explaining('Cannot include', headers.join(', '), () => readHeader(text, scope));
  const { places, files } = followMarkers(text, variableOf(request.compiler.variables, 'INCLUDE'));

  const commentAt = (span: Span | undefined) => {
    const [first, last] = span ? [places[span.first], places[span.last]] : [];
    return span && first && last?.file === first.file
      ? first.file.commentAt({ ...span, first: first.line, last: last.line })
      : undefined;
  };
  const definers = new Map<string, SourceFile[]>();
  for (const file of files)
    for (const name of file.macroNames()) definers.set(name, [...(definers.get(name) ?? []), file]);
  const spansOf = (name: string) => scope.spans.get(name) ?? [];
  const isOfSystem = files.some(
    ({ path, isSystem }) => isSystem && headers.some((name) => path.endsWith(`/${name}`)),
  );
  return {
    scope,
    isOwn(name) {
      const homes = [...(definers.get(name) ?? []), ...spansOf(name).map(({ first }) => places[first]?.file)];
      // What no file defines is from a flag, or from the compiler.
      return homes.length === 0 ? !name.startsWith('_') : isOfSystem || homes.some((file) => !file?.isSystem);
    },
    commentOn: (name) =>
      [
        ...spansOf(name).map(commentAt),
        ...(definers.get(name) ?? []).map((file) => file.commentOnMacro(name, scope.macro(name) ?? '')),
      ].find(Boolean),
    commentAt,
  };
}

function inTemporaryFolder<Result>(action: (folder: string) => Result): Result {
  const folder = mkdtempSync(join(tmpdir(), 'jest-native-console-'));
  try {
    return action(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Where each line of the text is from. GCC and Clang mark the system's headers, while those of `cl` are below INCLUDE. */
function followMarkers(text: string, include = '') {
  const normal = (path: string) => resolve(path).replaceAll('\\', '/');
  const systemFolders = include.split(';').flatMap((folder) => (folder ? normal(folder).toLowerCase() : []));
  const files = new Map<string, SourceFile>();
  let file: SourceFile | undefined;
  let line = 0;
  const places = text.split('\n').map((each): Place | undefined => {
    const [, number, name, marks = ''] = MARKER.exec(each) ?? [];
    if (name === undefined) return file && { file, line: line++ };
    [file, line] = [files.get(name), Number(number)];
    if (file) return undefined;
    const path = normal(unescape(name));
    const isSystem =
      marks.includes('3') || systemFolders.some((folder) => path.toLowerCase().startsWith(folder));
    files.set(name, (file = new SourceFile(path, isSystem)));
    return undefined;
  });
  return { places, files: [...files.values()] };
}
