// `require('logfast/pino')` is the function itself, as `require('pino')` is.
import index = require('./index.js');
import pino = index.pino;

export = pino;
