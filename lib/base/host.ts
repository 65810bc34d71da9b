/** Not imported, since most loggers can do without the time that it takes to load. */
export const os = (): typeof import('node:os') => process.getBuiltinModule('node:os');

export const hostOf = ({ hostname }: { readonly hostname: string | undefined }): string =>
  hostname ?? os().hostname();

/** The name of the account, which a container may not have. */
export function userName(): string {
  try {
    return os().userInfo().username;
  } catch {
    return String(process.getuid?.() ?? '');
  }
}
