import type { Scope } from './scope';
import { DeclarationError, tokenize, withoutComments } from './tokens';

interface Piece {
  readonly text: string;
  /** The macros that it came from, which it cannot stand for again. */
  readonly from: readonly string[];
}

/** Macros that double at each step would otherwise never end. */
const MOST_GROWTH = 50_000;
const DEEPEST = 200;

const isBlank = (piece: Piece | undefined) => piece?.text.trim() === '';
const toPieces = (text: string, from: readonly string[] = []) =>
  tokenize(text, true).map((token) => ({ text: token, from }));

/** The tokens of `text`, with the macros of `scope` replaced as the preprocessor does it. */
export function expandMacros(text: string, scope: Scope): string[] {
  const bare = withoutComments(text);
  const tokens = tokenize(bare);
  if (tokens.every((token) => scope.macro(token) === undefined)) return tokens;
  let budget = MOST_GROWTH + tokens.length * 100;

  const expand = (pieces: Piece[], depth: number): Piece[] => {
    const [pending, done] = [pieces.toReversed(), [] as Piece[]];
    for (let piece = pending.pop(); piece; piece = pending.pop()) {
      const { text: name, from } = piece;
      if (--budget < 0 || depth + from.length > DEEPEST)
        throw new DeclarationError('Its macros grow too large');
      const definition = from.includes(name) ? undefined : scope.macro(name);
      const [list = '', names] = /^\(([^)]*)\)/.exec(definition ?? '') ?? [];
      const parameters = names?.split(',').map((parameter) => parameter.trim());
      const values = parameters && takeArguments(name, parameters, pending);
      if (definition === undefined || (parameters && !values)) {
        done.push(piece);
        continue;
      }
      const replaced = substitute(definition.slice(list.length), values, (value) => expand(value, depth + 1));
      for (const each of replaced.reverse())
        pending.push({ text: each.text, from: [...new Set([...each.from, ...from, name])] });
    }
    return done;
  };
  return expand(toPieces(bare), 0).flatMap((piece) => (isBlank(piece) ? [] : piece.text));
}

/** `undefined` if no bracket follows, so that the name is no call. */
function takeArguments(
  name: string,
  parameters: string[],
  pending: Piece[],
): Map<string, Piece[]> | undefined {
  const opening = pending.findLastIndex((piece) => !isBlank(piece));
  if (pending[opening]?.text !== '(') return undefined;
  pending.length = opening;
  const isVariadic = parameters.at(-1)?.endsWith('...');
  const values: Piece[][] = [[]];
  for (let depth = 0, piece = pending.pop(); depth > 0 || piece?.text !== ')'; piece = pending.pop()) {
    if (!piece) throw new DeclarationError(`Unexpected end, within the arguments of the macro '${name}'`);
    depth += Number(piece.text === '(') - Number(piece.text === ')');
    if (piece.text === ',' && depth === 0 && !(isVariadic && values.length === parameters.length))
      values.push([]);
    else values.at(-1)?.push(piece);
  }
  if (values.length > parameters.length || values.length < parameters.length - Number(isVariadic))
    throw new DeclarationError(`The macro '${name}' has the wrong number of arguments`);
  const trim = (value: Piece[]) =>
    value.slice(
      value.findIndex((piece) => !isBlank(piece)),
      value.findLastIndex((piece) => !isBlank(piece)) + 1,
    );
  return new Map(
    parameters.map((parameter, index) => [
      parameter.replace('...', '') || '__VA_ARGS__',
      trim(values[index] ?? []),
    ]),
  );
}

function substitute(
  definition: string,
  values: Map<string, Piece[]> | undefined,
  expand: (value: Piece[]) => Piece[],
): Piece[] {
  const body = toPieces(definition.trim()).filter(
    (piece, index, all) =>
      !isBlank(piece) || !(/^##?$/.test(all[index - 1]?.text ?? '') || all[index + 1]?.text === '##'),
  );
  const groups: Piece[][] = [];
  body.forEach((piece, index) => {
    const [before, after, value] = [body[index - 1]?.text, body[index + 1]?.text, values?.get(piece.text)];
    if (piece.text === '##' || (piece.text === '#' && values)) return;
    let group = value ?? [piece];
    if (value && before === '#') {
      group = toPieces(JSON.stringify(value.map((each) => (isBlank(each) ? ' ' : each.text)).join('')));
    } else if (value && before !== '##' && after !== '##') group = expand(value);
    if (body[index - (before === '#' ? 2 : 1)]?.text === '##') {
      const left = groups.pop() ?? [];
      const joint = toPieces((left.at(-1)?.text ?? '') + (group[0]?.text ?? ''));
      group = [...left.slice(0, -1), ...joint, ...group.slice(1)];
    }
    groups.push(group);
  });
  return groups.flat();
}
