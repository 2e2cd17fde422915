import { basename } from 'node:path';
import { inspectBinary, type Imports } from '../../../native';
import { nearNames } from '../../base/text/near-names';
import type { FunctionType } from '../../c/parser/c-type';
import { DeclarationError } from '../../c/parser/tokens';

/** A prototype need not say that these never return. */
const NEVER_RETURNS =
  /^_*(?:(?:quick_|pthread_|thrd_)?[eE]xit|abort|(?:sig)?longjmp(?:_chk)?|(?:w?assert|stack_chk)(?:_fail)?|v?errx?|cxa_(?:re)?throw|CxxThrowException|Exit(?:Process|Thread))$/;
const RETURNS_TWICE = /^_*(?:(?:sig|intrinsic_)?setjmp(?:ex)?|vfork|getcontext)$/;

export function assertFakeable(symbol: string, type: FunctionType): void {
  if (type.isVariadic) throw new DeclarationError('It is variadic, so nothing tells which arguments it got');
  if (type.isNoReturn || NEVER_RETURNS.test(symbol))
    throw new DeclarationError(
      'It never returns, and a fake has to. To assert that ending, load the library with { isolated: true }, and use toExitWith or toCrash',
    );
  if (RETURNS_TWICE.test(symbol)) throw new DeclarationError('It returns twice, and a fake cannot');
}

export function notImportedError(name: string, imports: Imports): TypeError {
  const start = `Cannot fake '${name}': ${basename(imports.file)} does not import it.`;
  return new TypeError(`${start} ${likelyReason(name, imports)}`);
}

function likelyReason(name: string, imports: Imports): string {
  const names = [...new Set(imports.names())].filter((other) => other !== name);
  const renamed = names.filter((other) => stemOf(other) === stemOf(name));
  if (renamed.length > 0)
    return `A header or the compiler has renamed the call. Give the prototype of '${renamed.join("' or '")}'.`;
  const { exported = [], hidden = [] } = inspectBinary(imports.file, true) ?? {};
  if (exported.includes(name) || hidden.includes(name))
    return 'It has that function inside, and calls it directly. Only a function of another shared library can be faked.';
  const [nearest] = nearNames(name, names);
  return (
    (nearest ? `It imports '${nearest}'. ` : '') +
    'The function may be static or inlined, the C runtime may be linked statically, or the call may be that of a dependency.'
  );
}

/** What `__read_chk`, `fopen64`, `_time64`, `__isoc23_strtol`, `__fxstat` or `MessageBoxW` stands for. */
function stemOf(name: string): string {
  return name
    .replace(/^_*(?:isoc\d+_|xpg_|o_)?/, '')
    .replace(/_(?:chk|2)$/, '')
    .replace(/(?:_time64|i?64|i?32)+$|(?<=[a-z])[AW]$/, '')
    .replace(/^([fl]?)xstat/, '$1stat');
}
