/**
 * Loads a package that may be absent. `load` is the plain `require`. An ES module bundle has none that
 * reaches packages, so the second try starts from the entry script.
 */
export function optional<T>(name: string, load: () => unknown): T | undefined {
  try {
    return (load() ?? process.getBuiltinModule('node:module').createRequire(process.argv[1])(name)) as T;
  } catch {
    return undefined;
  }
}

/** Loads an optional peer dependency, or says how to get it. */
export function peer<T>(name: string, load: () => unknown, purpose: string): T {
  const loaded = optional<T>(name, load);
  if (!loaded) throw new Error(`logfast: ${purpose} needs the ${name} package: npm install ${name}`);
  return loaded;
}
