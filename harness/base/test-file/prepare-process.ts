import { renewKoffi } from '../../../native';
import { makeNodeStreamsBlocking } from '../system/node-streams';

let isFirst = true;

/** What has to happen before a test file runs, whether or not it captures. It loads nothing native. */
export function prepareProcess(): void {
  if (isFirst) makeNodeStreamsBlocking();
  isFirst = false;
  renewKoffi();
}
