import type { ChildProcess } from 'node:child_process';
import type { ExitStatus, ProcessTree } from '../../native';

/** Node's event loop knows once it has reaped the child. Until then, only the system does. */
export function childStatus(child: ChildProcess, tree: ProcessTree | undefined): ExitStatus | undefined {
  const { exitCode, signalCode: signal } = child;
  const reaped = exitCode !== null || signal !== null ? { exitCode, signal } : undefined;
  return tree ? tree.status(reaped) : reaped;
}
