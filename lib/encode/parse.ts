// Reading our own JSON back, which gives data that has been serialized, redacted and limited.

/** The text of a JSON string; any other JSON as it is. */
export function unquote(json: string): string {
  return json[0] === '"' ? JSON.parse(json) : json;
}

/** Reads back our own JSON. An integer too long for a number, as a BigInt leaves, becomes a string. */
export function parseJson<T>(json: string): T {
  const exact = (token: string): string =>
    /^-?\d+$/.test(token) && String(Number(token)) !== token ? `"${token}"` : token;
  return JSON.parse(/\d{16}/.test(json) ? json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|[\d.e+-]+/g, exact) : json);
}
