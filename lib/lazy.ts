// What loads on first use. The package is built as CommonJS, where `require` is a synchronous import that
// bundlers follow. They let a package be missing inside a `try`, but webpack then warns. It is kept from
// seeing the optional ones by a test that it works out as it builds.

declare const __webpack_require__: unknown;

export const lazy = {
  rare: (): typeof import('./options/rare.js') => require('./options/rare.js'),
  suggest: (): typeof import('./options/suggest.js') => require('./options/suggest.js'),
  signals: (): typeof import('./delivery/signals.js') => require('./delivery/signals.js'),
  caller: (): typeof import('./layouts/caller.js') => require('./layouts/caller.js'),
  record: (): typeof import('./layouts/record.js') => require('./layouts/record.js'),
  framed: (): typeof import('./layouts/framed.js') => require('./layouts/framed.js'),
  http: (): typeof import('./encode/http.js') => require('./encode/http.js'),
  text: (): typeof import('./layouts/text.js') => require('./layouts/text.js'),
  pretty: (): typeof import('./layouts/pretty.js') => require('./layouts/pretty.js'),
  redact: (): typeof import('./encode/redact.js') => require('./encode/redact.js'),
  stages: (): typeof import('./outputs/stages.js') => require('./outputs/stages.js'),
  remote: (): typeof import('./outputs/remote.js') => require('./outputs/remote.js'),
  triage: (): typeof import('./delivery/triage.js') => require('./delivery/triage.js'),
  custom: (): typeof import('./destinations/custom.js') => require('./destinations/custom.js'),
  mail: (): typeof import('./destinations/mail.js') => require('./destinations/mail.js'),
  tcp: (): typeof import('./destinations/tcp.js') => require('./destinations/tcp.js'),
  udp: (): typeof import('./destinations/udp.js') => require('./destinations/udp.js'),
  rotation: (): typeof import('./destinations/rotation.js') => require('./destinations/rotation.js'),
  unix: (): typeof import('./destinations/unix.js') => require('./destinations/unix.js'),

  sonicBoom(): unknown {
    try {
      return require('sonic-boom');
    } catch {}
  },
  unixDgram(): unknown {
    try {
      return typeof __webpack_require__ === 'function' ? undefined : require('unix-dgram');
    } catch {}
  },
  nodemailer(): unknown {
    try {
      return typeof __webpack_require__ === 'function' ? undefined : require('nodemailer');
    } catch {}
  },
  openTelemetry(): unknown {
    try {
      return typeof __webpack_require__ === 'function' ? undefined : require('@opentelemetry/api');
    } catch {}
  },
  yaml(): unknown {
    try {
      return typeof __webpack_require__ === 'function' ? undefined : require('yaml');
    } catch {}
  },
};
