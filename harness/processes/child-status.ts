import type { ChildProcess } from 'node:child_process';
import { platform, type ExitStatus, type ProcessTree } from '../../native';

/** Node's event loop knows once it has reaped the child. Until then, only the system does. */
export function childStatus(child: ChildProcess, tree: ProcessTree | undefined): ExitStatus | undefined {
  const { exitCode, signalCode: signal } = child;
  const status = exitCode !== null || signal !== null ? { exitCode, signal } : tree?.status();
  return status && platform().processes.interpret(status);
}
