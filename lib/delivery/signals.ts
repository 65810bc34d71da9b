// Signal handlers, for the option `reopenOn` and for reloading a config file.

import { constants } from 'node:os';
import { noticeOnce } from '../base/errors.js';
import { Shared } from './shared.js';

/** Undoes the call that returned it. */
export type Undo = () => void;

/** Whether this system has `signal`. If not, there is one notice. */
export function exists(signal: NodeJS.Signals): boolean {
  if (signal in constants.signals) return true;
  noticeOnce(`this system has no ${signal}, so nothing listens for it`);
  return false;
}

const listeners = new Shared<{ readonly tasks: Set<() => void>; readonly listener: () => void }>();

/** Runs `task` on a signal. However many tasks there are, the process gets one listener. */
export function onSignal(signal: NodeJS.Signals, task: () => void): Undo {
  if (!exists(signal)) return () => {};
  const { value, release } = listeners.acquire(signal, () => {
    const tasks = new Set<() => void>();
    const listener = (): void => {
      for (const each of [...tasks]) each();
    };
    process.on(signal, listener);
    return { tasks, listener };
  });
  value.tasks.add(task);
  return () => {
    if (value.tasks.delete(task) && release()) process.off(signal, value.listener);
  };
}
