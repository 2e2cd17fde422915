/** Both are null if the status is lost, because native code had the child reaped. */
export interface ExitStatus {
  readonly exitCode: number | null;
  readonly signal: string | null;
}
