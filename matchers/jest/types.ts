import type {} from 'expect';
import type { NativeConsoleMatchers } from '../types';

/* eslint-disable @typescript-eslint/no-namespace, @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars */
// `@types/jest` declares this interface, and the `expect` of `@jest/globals` is given it below.
declare global {
  namespace jest {
    interface Matchers<R, T = {}> extends NativeConsoleMatchers<R> {}
  }
}

declare module 'expect' {
  interface Matchers<R extends void | Promise<void>, T = unknown> extends NativeConsoleMatchers<R> {}
}
