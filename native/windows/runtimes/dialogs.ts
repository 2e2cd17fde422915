import type { LibraryHandle } from 'koffi';
import { binder, optional } from '../../bind';

const [OUT_TO_STDERR, WRITE_ABORT_MESSAGE, CALL_REPORT_FAULT] = [1, 1, 2];
const [REPORT_ERROR, REPORT_ASSERT, REPORT_TO_FILE, FILE_STDERR] = [1, 2, 1, -5];

/** Outside a console program of its own, a runtime reports a failed `assert` or an `abort` in a modal dialog. */
export function reportOnStderr(runtime: LibraryHandle): void {
  const bind = binder(runtime);
  bind<[number]>('int _set_error_mode(int)')(OUT_TO_STDERR);
  optional(() => bind<[number, number]>('int _set_abort_behavior(int, int)'))?.(
    0,
    WRITE_ABORT_MESSAGE | CALL_REPORT_FAULT,
  );
  // Only the debug runtimes have these.
  const setMode = optional(() => bind<[number, number]>('int _CrtSetReportMode(int, int)'));
  const setFile = optional(() => bind<[number, number]>('intptr_t _CrtSetReportFile(int, intptr_t)'));
  for (const report of [REPORT_ERROR, REPORT_ASSERT]) {
    setMode?.(report, REPORT_TO_FILE);
    setFile?.(report, FILE_STDERR);
  }
}
