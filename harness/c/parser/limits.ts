// Many functions walk a type whole. With names, a few lines can make one that would take years, or overflow the stack.
import { unknownType, type CType, type Layout } from './c-type';
import { DeclarationError } from './tokens';

interface Extent {
  readonly depth: number;
  readonly parts: number;
}

const [DEEPEST, MOST_PARTS] = [256, 100_000];
const LEAF: Extent = { depth: 0, parts: 1 };
const extents = new WeakMap<CType | Layout, Extent>();

export function withinLimits(type: CType): CType {
  const problem = type.kind === 'record' ? undefined : excessOf(extentOf(type), 0);
  return problem ? unknownType(problem) : type;
}

export function assertWithinLimits(layout: Layout): void {
  const problem = excessOf(extentOfLayout(layout), layout.size * 8);
  if (problem) throw new DeclarationError(problem);
}

/** Members that have bits of their own cost no more than the value does. */
function excessOf({ depth, parts }: Extent, bits: number): string | undefined {
  if (depth > DEEPEST) return `Its types are nested more than ${DEEPEST} deep`;
  return parts > MOST_PARTS + bits
    ? 'Its unions or callbacks unfold into more than 100,000 parts'
    : undefined;
}

function extentOf(type: CType): Extent {
  switch (type.kind) {
    case 'record':
      return type.record.layout ? extentOfLayout(type.record.layout) : LEAF;
    case 'array':
      return around(type, () => [extentOf(type.of)]);
    case 'pointer':
      return type.to.kind === 'record' || type.to.kind === 'plain'
        ? LEAF
        : around(type, () => [extentOf(type.to)]);
    case 'function':
      return around(type, () =>
        [type.result, ...type.parameters.map((each) => each.type)].map((each) => shallow(each, 'record')),
      );
    default:
      return LEAF;
  }
}

function extentOfLayout(layout: Layout): Extent {
  return around(layout, () => layout.fields.map(({ type }) => shallow(type, 'pointer')));
}

/** A walk over a value stops at its pointers, and one over a signature at its structs. */
function shallow(type: CType, whole: CType['kind']): Extent {
  const extent = extentOf(type);
  const element = (each: CType): CType => (each.kind === 'array' ? element(each.of) : each);
  return element(type).kind === whole ? { ...extent, parts: 1 } : extent;
}

function around(key: CType | Layout, inner: () => Extent[]): Extent {
  const known = extents.get(key);
  if (known) return known;
  // A member may be a function that takes this very struct.
  extents.set(key, LEAF);
  let [depth, parts] = [0, 0];
  for (const each of inner()) [depth, parts] = [Math.max(depth, each.depth), parts + each.parts];
  const extent = { depth: depth + 1, parts: Math.max(parts, 1) };
  extents.set(key, extent);
  return extent;
}
