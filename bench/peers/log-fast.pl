# usage: log-fast.pl constant|printf fh|unix PATH LINES
# For each line of input, logs a batch and prints the nanoseconds per line, with the final flush.
use strict;
use warnings;
use IO::Handle;
use Log::Fast;
use Time::HiRes qw(time);

my ($row, $type, $path, $lines) = @ARGV;
my @users = qw(ann bartholomew chen dolores);
my @paths = qw(/api/items/42 /index.html /api/users/7/orders /health);
my $fh;
open($fh, '>>', $path) or die "$path: $!" if $type eq 'fh';
my $log = Log::Fast->new($fh ? { prefix => '%D %T [%L] ', fh => $fh } : { type => 'unix', path => $path });

STDOUT->autoflush;
while (<STDIN>) {
    my $start = time;
    if ($row eq 'constant') {
        $log->INFO('request served from the cache') for 1 .. $lines;
    } else {
        $log->INFO('user %s fetched %s in %d ms', $users[$_ & 3], $paths[$_ & 3], $_ & 1023) for 1 .. $lines;
    }
    $fh->flush if $fh;
    printf qq({"ns":%f}\n), (time - $start) * 1e9 / $lines;
}
