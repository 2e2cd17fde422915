import { platform } from '../../native';
import { toVariables } from '../base/options/settings';
import { writeAll } from '../base/system/blocking';
import { originalVariables, withOverrides } from '../base/system/variables';
import { visible } from '../base/text/visible';
import { loadError } from './load-failure';
import type { Location } from './locate';
import type { LibraryOptions } from './types';

const given = new Set<string>();

/**
 * Reads what a library's files tell. It refuses one that would get the wrong code, and says once on the real stderr where it
 * will not behave as in a C program. `open` are the libraries that the test file has in process.
 */
export function examine(location: Location, options: LibraryOptions, open: readonly string[]): Location {
  const { isolated: isIsolated = false, deep, env } = options;
  const { loader, stdio } = platform();
  const libraryPath = withOverrides(isIsolated ? originalVariables() : {}, toVariables(env)).LD_LIBRARY_PATH;
  const { refusal, warnings, ...findings } = loader.examine(location.candidates, {
    isIsolated,
    libraryPath,
    open,
  });
  if (refusal) throw loadError(location.candidates[0] ?? '', refusal);
  // Whoever gives these has chosen how the library is to be bound.
  const hasChosen = deep !== undefined || env?.LD_PRELOAD !== undefined;
  for (const warning of hasChosen ? [] : warnings.filter((text) => !given.has(text))) {
    given.add(warning);
    writeAll(stdio.realDescriptors()[1], Buffer.from(`jest-native-console: ${visible(warning)}\n`));
  }
  return { ...location, findings };
}
