// What loads on first use. This file is CommonJS because `require` is the only synchronous
// import, and because bundlers follow it. They let a package be missing inside a `try`.

const lazy = {
  caller: (): typeof import('./layouts/caller.js') => require('./layouts/caller.js'),
  record: (): typeof import('./layouts/record.js') => require('./layouts/record.js'),
  syslog: (): typeof import('./layouts/syslog.js') => require('./layouts/syslog.js'),
  redact: (): typeof import('./encode/redact.js') => require('./encode/redact.js'),
  stages: (): typeof import('./outputs/stages.js') => require('./outputs/stages.js'),
  custom: (): typeof import('./sinks/custom.js') => require('./sinks/custom.js'),
  mail: (): typeof import('./sinks/mail.js') => require('./sinks/mail.js'),
  network: (): typeof import('./sinks/network.js') => require('./sinks/network.js'),
  rotation: (): typeof import('./sinks/rotation.js') => require('./sinks/rotation.js'),
  unix: (): typeof import('./sinks/unix.js') => require('./sinks/unix.js'),

  sonicBoom(): unknown {
    try {
      return require('sonic-boom');
    } catch {}
  },
  unixDgram(): unknown {
    try {
      return require('unix-dgram');
    } catch {}
  },
  nodemailer(): unknown {
    try {
      return require('nodemailer');
    } catch {}
  },
  yaml(): unknown {
    try {
      return require('yaml');
    } catch {}
  },
};

export = lazy;
