import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { shorten } from '../../base/text/excerpt';
import { visible } from '../../base/text/visible';
import { isFile } from '../../c/compilers/compiler';
import type { TypesRequest } from './arguments';
import { declarationFile, FIRST_LINE } from './declaration-file';
import { readHeaders } from './read-headers';

/** Returns what to tell the user. */
export function writeTypes(request: TypesRequest): string {
  const { out, check } = request;
  const twin = out.replace(/\.d(\.\w+)$/, '$1');
  if (isFile(twin))
    throw new Error(`TypeScript would ignore ${out}, because there is ${twin}. Give --out another name.`);
  // Git may have changed the ends of its lines.
  const old = isFile(out) ? readFileSync(out, 'utf8').replaceAll('\r\n', '\n') : undefined;
  if (old && !old.includes(FIRST_LINE))
    throw new Error(`${out} was not written by this command. Remove it, or give --out another name.`);
  const text = declarationFile(request, readHeaders(request));
  if (text === old) return `${out} is up to date.`;
  if (check)
    throw new Error(`${out} ${describeChange(old, text)}\nTo write it, run this command without --check.`);
  replace(out, text);
  return `Wrote ${out}.`;
}

function describeChange(old: string | undefined, text: string): string {
  if (old === undefined) return 'does not exist.';
  const [before, after] = [old.split('\n'), text.split('\n')];
  const at = after.findIndex((line, index) => line !== before[index]);
  if (at < 0) return 'is out of date.';
  const quote = (line = '') => visible(shorten(line.trim()));
  return `is out of date, from line ${at + 1} on.\n  It has:      ${quote(before[at])}\n  It now gets: ${quote(after[at])}`;
}

/** A failure leaves the old file whole. */
function replace(out: string, text: string): void {
  const partial = `${out}.${process.pid}.partial`;
  try {
    mkdirSync(dirname(out), { recursive: true });
    writeFileSync(partial, text);
    renameSync(partial, out);
  } catch (error) {
    if (isFile(partial)) rmSync(partial);
    throw new Error(`Cannot write ${out}: ${(error as Error).message}`, { cause: error });
  }
}
