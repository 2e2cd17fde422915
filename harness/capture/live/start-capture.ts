import { show } from '../../base/options/rules';
import type { Settings } from '../../base/options/settings';
import { asyncEntryPoint, entryPoint } from '../../base/test-file/entry-points';
import type { TestFile } from '../../base/test-file/test-file';
import type { LineListener } from '../../base/text/line-reader';
import { Live } from './live-capture';
import type { LiveCapture } from './types';
import { waitFor } from './wait-for';

export function startCapture(testFile: TestFile, settings: Settings): LiveCapture {
  const live = new Live(testFile, settings);
  const api: LiveCapture = {
    read: entryPoint(testFile, () => live.read()),
    waitFor: asyncEntryPoint(testFile, (expected, options) => waitFor(live, expected, options)),
    on: entryPoint(testFile, (event: unknown, listener: LineListener) => {
      if (event !== 'line') throw new TypeError(`Unknown event ${show(event)}. The only event is 'line'.`);
      if (typeof listener !== 'function')
        throw new TypeError(`The listener must be a function, not ${show(listener)}.`);
      live.text.listeners.push(listener);
      return api;
    }),
    write: entryPoint(testFile, (input) => live.write(input)),
    endInput: entryPoint(testFile, () => live.endInput()),
    stop: entryPoint(testFile, () => live.stop()),
    [Symbol.dispose]: entryPoint(testFile, () => void (live.isStopped || live.stop())),
  };
  return api;
}
