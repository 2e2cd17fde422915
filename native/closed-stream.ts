export function closedStreamError(descriptor: number): Error {
  return new Error(
    `Native code closed the C stream on descriptor ${descriptor}, and it cannot be reopened. ` +
      'Load that library with `isolated: true`.',
  );
}
