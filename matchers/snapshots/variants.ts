import type { Rule } from '../../harness';
import type { SnapshotPlace, SnapshotStore } from './store';

/** Stored snapshots have this in their names. */
const MARK = '[variant ';

export const variantRule: Rule = (value) =>
  typeof value === 'string' && /^\P{Cc}+$/u.test(value) && !value.includes(MARK)
    ? undefined
    : 'a name on one line, such as process.platform';

/** The snapshot of one variant. Those of the others are marked as used, so that the runner leaves them alone. */
export function placeOfVariant(
  store: SnapshotStore,
  hint: string | undefined,
  variant: string,
): SnapshotPlace {
  const label = `${MARK}${variant}]`;
  const place = { isInline: false, hint: hint ? `${hint} ${label}` : label };
  const { name } = store.peek(place);
  const shared = name.slice(0, name.lastIndexOf(label));
  for (const other of store.unused)
    if (other.startsWith(shared + MARK) && !other.startsWith(`${shared}${label} `))
      store.unused.delete(other);
  return place;
}
