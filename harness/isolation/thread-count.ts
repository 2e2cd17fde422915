const LEAST_THREADS = 32;

/** How many async calls a helper can run at once, as a value for UV_THREADPOOL_SIZE. */
export function threadCount(variables: NodeJS.ProcessEnv): string {
  return String(Math.max(LEAST_THREADS, Number(variables.UV_THREADPOOL_SIZE) || 0));
}
