import { readFileSync } from 'node:fs';
import { isFile } from '../../c/compilers/compiler';
import { COMMENT, type Span } from '../../c/parser/tokens';

interface Comment {
  readonly first: number;
  last: number;
  text: string;
  readonly followsCode: boolean;
}

/** A macro that stands alone before a declaration, such as `DEPRECATED`, may have left nothing of its line. */
const LONE_MACRO = /^\s*[A-Z_][A-Z\d_]*(?:\([^;]*\))?\s*$/;
const DEFINITION = /^\s*#\s*define\s+([\w$]+)/;

/** A header as it is written, for its comments. Lines count from 1. */
export class SourceFile {
  /** With blanks for the comments. */
  readonly #lines: string[];
  readonly #byFirst = new Map<number, Comment>();
  readonly #byLast = new Map<number, Comment>();
  readonly #macros = new Map<string, number[]>();

  constructor(
    readonly path: string,
    readonly isSystem: boolean,
  ) {
    const text = isFile(path) ? readFileSync(path, 'utf8').replace(/\r\n?/g, '\n') : '';
    let [line, counted, codeLine] = [1, 0, 0];
    const code = text.replace(COMMENT, (match, literal: string | undefined, at: number) => {
      if (literal) return match;
      const between = text.slice(counted, at).split('\n');
      line += between.length - 1;
      if (between.at(-1)?.trim()) codeLine = line;
      const first = line;
      line += match.split('\n').length - 1;
      counted = at + match.length;
      this.#add({ first, last: line, text: match, followsCode: codeLine === first });
      return match.replace(/[^\n]+/g, ' ');
    });
    this.#lines = ['', ...code.split('\n')];
    this.#lines.forEach((each, number) => {
      const name = DEFINITION.exec(each)?.[1];
      if (name) this.#macros.set(name, [...(this.#macros.get(name) ?? []), number]);
    });
  }

  macroNames(): Iterable<string> {
    return this.#macros.keys();
  }

  /** Of several definitions, only that counts which the preprocessor has taken. */
  commentOnMacro(name: string, definition: string): string | undefined {
    const squeeze = (text: string) => text.replace(/[\s\\]/g, '');
    for (const first of this.#macros.get(name) ?? []) {
      let last = first;
      while (this.#lines[last]?.trimEnd().endsWith('\\')) last++;
      const written = this.#lines
        .slice(first, last + 1)
        .join('')
        .replace(DEFINITION, '');
      if (squeeze(written) === squeeze(definition))
        return this.commentAt({ first, last, opensLine: true, closesLine: true });
    }
    return undefined;
  }

  /** The comment beside a declaration, or the one right above it, or as in zlib.h one that hangs below it. */
  commentAt({ first, last, opensLine, closesLine }: Span): string | undefined {
    const isBlank = (line: number) => !this.#lines[line]?.trim();
    const standsAlone = (comment: Comment | undefined) =>
      comment && !comment.followsCode && isBlank(comment.last) ? comment : undefined;
    let top = first;
    while (LONE_MACRO.test(this.#lines[top - 1] ?? '')) top--;
    const [beside, before] = [this.#byFirst.get(last), this.#byLast.get(first)];
    const [above, below] = [standsAlone(this.#byLast.get(top - 1)), standsAlone(this.#byFirst.get(last + 1))];
    const found =
      (closesLine && beside?.followsCode && beside) ||
      (opensLine && (before?.followsCode === false ? before : above)) ||
      (closesLine && below && isBlank(below.last + 1) && below);
    return found ? undecorated(found.text) : undefined;
  }

  #add(comment: Comment): void {
    const earlier = this.#byLast.get(comment.first - 1);
    const isLines = comment.text.startsWith('//') && earlier?.text.startsWith('//');
    if (earlier && isLines && !earlier.followsCode && !comment.followsCode) {
      [earlier.last, earlier.text] = [comment.last, `${earlier.text}\n${comment.text}`];
      this.#byLast.set(earlier.last, earlier);
      return;
    }
    this.#byFirst.set(comment.first, comment);
    this.#byLast.set(comment.last, comment);
  }
}

/** Without the comment's own marks, and the indentation that its lines share. */
function undecorated(comment: string): string {
  const bare = comment.startsWith('//')
    ? comment.replace(/^\/\/+[!<]*/gm, '')
    : comment
        .slice(2, -2)
        .replace(/^[*!]*<?|(?<!\*)\*+$/g, '')
        .replace(/\n[ \t]*\*+(?=\s|$)/g, '\n');
  const [head = '', ...rest] = bare.split('\n').map((line) => line.trimEnd());
  const indent = rest.reduce((least, line) => (line ? Math.min(least, line.search(/\S/)) : least), Infinity);
  return [head, ...rest.map((line) => line.slice(indent))].join('\n').trim();
}
