/**
 * The relay. It needs only the Socket module, which even Debian's perl-base has, and it is a string
 * so that it survives bundling. Its standard input is a socket, used in both directions:
 *
 *     request   size, then that many bytes of (length, line)
 *     reply     lines sent, errno or 0
 *
 * Every number is 32 bits, big-endian. The relay ends when its input does.
 */
export const RELAY_SCRIPT = String.raw`
use strict;
use Socket qw(AF_UNIX SOCK_DGRAM SOCK_STREAM MSG_DONTWAIT pack_sockaddr_un);
use Errno qw(EAGAIN ENOBUFS EPROTOTYPE);
$SIG{$_} = 'IGNORE' for qw(INT TERM HUP PIPE);
my $address = pack_sockaddr_un($ARGV[0]);
$0 = "logfast relay $ARGV[0]";
open(my $parent, '+<&=', 0) or exit 1;
my ($socket, $stream);

sub take {
  my ($size, $bytes) = (shift, '');
  sysread($parent, $bytes, $size - length $bytes, length $bytes) or exit while length $bytes < $size;
  return $bytes;
}

sub dial {
  for my $type (SOCK_DGRAM, SOCK_STREAM) {
    $stream = $type == SOCK_STREAM;
    return 0 if socket($socket, AF_UNIX, $type, 0) && connect($socket, $address);
    my $errno = 0 + $!;
    undef $socket;
    return $errno if $stream || $errno != EPROTOTYPE;
  }
}

# Returns 0 for sent, -1 for a daemon that is not reading, or an errno.
sub offer {
  my $line = $stream ? ($_[0] =~ s/\n/\\n/gr) . "\n" : $_[0];
  for (1 .. 2) {
    if (defined(my $sent = send($socket, $line, MSG_DONTWAIT))) {
      $sent += send($socket, substr($line, $sent), 0) // return 0 + $! while $sent < length $line;
      return 0;
    }
    return 0 + $! unless $! == EAGAIN || $! == ENOBUFS;
    vec(my $writable = '', fileno $socket, 1) = 1;
    select(undef, $writable, undef, 0.001);
  }
  return -1;
}

while (1) {
  my @lines = unpack('(N/a)*', take(unpack('N', take(4))));
  my ($sent, $status) = (0, $socket ? 0 : dial());
  while (!$status && $sent < @lines) {
    $status = offer($lines[$sent]);
    $status = dial() || offer($lines[$sent]) if $status > 0;
    $sent++ unless $status;
  }
  undef $socket if $status > 0;
  syswrite($parent, pack('NN', $sent, $status > 0 ? $status : 0)) or exit;
}
`;
