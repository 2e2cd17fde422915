import { CapturedOutput, losslessText, STREAMS, visible } from '../../harness';

/**
 * The stored form of an output, as docs/snapshots.md defines it. Snapshots of every release must keep
 * passing, so no character of it may change. Captured text always stands behind a bar, where it cannot
 * be taken for a heading.
 */
export function formatSnapshot(output: CapturedOutput): string {
  const parts: string[] = [];
  for (const stream of STREAMS) {
    const text = losslessText(output, stream);
    if (text === '') continue;
    parts.push(
      `${stream}:`,
      text.endsWith('\n') ? behindBars(text.slice(0, -1)) : `${behindBars(text)}\n(no final newline)`,
    );
  }
  if (parts.length === 0) parts.push('(nothing printed)');
  const { screen } = output;
  if (screen) parts.push('screen:', behindBars(screen.text));
  if (screen?.title) parts.push('title:', behindBars(screen.title));
  const { status } = CapturedOutput.originOf(output).printed;
  if (status)
    parts.push(status.signal === null ? `exit code: ${status.exitCode}` : `signal: ${status.signal}`);
  return parts.join('\n');
}

function behindBars(text: string): string {
  return visible(text)
    .split('\n')
    .map((line) => (line === '' ? '|' : `| ${line}`))
    .join('\n');
}
