// The pieces of TypeScript that hold a header's own words.
import { visible } from '../../base/text/visible';

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;
/** Names that C allows a parameter and TypeScript does not, and those that we make up. */
const RESERVED =
  /^(?:arguments|await|catch|class|debugger|delete|eval|export|extends|false|finally|function|implements|import|in|instanceof|interface|let|new|null|package|private|protected|public|super|this|throw|true|try|typeof|var|with|yield|rest|arg\d+)$/;

export const literal = (text: string) => `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;
export const key = (name: string) => (IDENTIFIER.test(name) ? name : literal(name));
export const label = (name: string | undefined, index: number) =>
  name && IDENTIFIER.test(name) && !RESERVED.test(name) ? name : `arg${index + 1}`;
export const union = (...types: (string | false | 0)[]) => types.filter(Boolean).join(' | ');
export const arrayOf = (type: string) => (/^[\w.<>]+$/.test(type) ? `${type}[]` : `(${type})[]`);

/** A member of an interface that is read as one type. Without `written`, it is read-only. */
export function property(name: string, read: string, written?: string): string[] {
  if (written === undefined) return [`readonly ${key(name)}: ${read};`];
  return [`get ${key(name)}(): ${read};`, `set ${key(name)}(value: ${written});`];
}

/** Nothing in the text can end the comment, or count as a tag. */
export function docComment(text: string | undefined): string[] {
  if (!text) return [];
  const lines = visible(text).replaceAll('*/', '*\\/').replaceAll('@', '\\@').split('\n');
  return lines.length === 1
    ? [`/** ${lines[0]} */`]
    : ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */'];
}

export function block(head: string, lines: readonly string[]): string {
  return `${head} {\n${lines.map((line) => `  ${line}\n`).join('')}}`;
}
