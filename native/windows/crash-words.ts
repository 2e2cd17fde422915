/** The words that the main thread shares with the thread for crashes. */
export const Word = { onAbort: 0, onException: 1, mainThread: 2, record: 3 };
