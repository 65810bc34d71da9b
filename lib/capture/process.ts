import { messageOf, notice } from '../base/errors.js';
import type { Logger } from '../logger/logger.js';

/** An error thrown from one of these listeners would change how the process ends. */
function guarded(log: () => void): void {
  try {
    log();
  } catch (error) {
    notice(messageOf(error));
  }
}

/** Logs process warnings at WARN, in place of Node's own printing. Returns a function that undoes it. */
export function captureWarnings(logger: Logger): () => void {
  const printers = process.listeners('warning').filter(({ name }) => name === 'onWarning');
  const listener = ({ name, message, code, detail }: Error & { code?: string; detail?: string }): void =>
    guarded(() => logger.warn({ code, detail }, '%s: %s', name, message));
  for (const printer of printers) process.off('warning', printer);
  process.on('warning', listener);
  return () => {
    process.off('warning', listener);
    for (const printer of printers.splice(0)) process.on('warning', printer);
  };
}

/**
 * Logs uncaught errors and unhandled rejections at CRIT. It only watches: Node still prints the
 * error and exits as it would have. Returns a function that undoes it.
 */
export function captureErrors(logger: Logger): () => void {
  const listener = (err: unknown, origin: string): void =>
    guarded(() =>
      logger.crit({ err }, origin === 'unhandledRejection' ? 'unhandled rejection' : 'uncaught exception'),
    );
  process.on('uncaughtExceptionMonitor', listener);
  return () => void process.off('uncaughtExceptionMonitor', listener);
}
