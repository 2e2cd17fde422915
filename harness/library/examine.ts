import { platform } from '../../native';
import { writeAll } from '../base/system/blocking';
import { visible } from '../base/text/visible';
import type { Location } from './locate';
import type { LibraryOptions } from './types';

const given = new Set<string>();

/** Reads what a library's file tells, and says once on the real stderr where it will not behave as in a C program. */
export function examine(location: Location, { isolated = false, deep, env }: LibraryOptions): Location {
  const { loader, stdio } = platform();
  const { warnings, ...findings } = loader.examine(location.candidates[0] ?? '', isolated);
  // Whoever gives these has chosen how the library is to be bound.
  const hasChosen = deep !== undefined || env?.LD_PRELOAD !== undefined;
  for (const warning of hasChosen ? [] : warnings.filter((text) => !given.has(text))) {
    given.add(warning);
    writeAll(stdio.realDescriptors()[1], Buffer.from(`jest-native-console: ${visible(warning)}\n`));
  }
  return { ...location, findings };
}
