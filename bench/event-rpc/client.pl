# The stock Perl client. It does what client.js does.

use strict;
use warnings;
use Event::RPC::Client;
use JSON::XS;
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

my $job = decode_json($ARGV[0]);
my $client = Event::RPC::Client->new(host => '127.0.0.1', port => $job->{port});
$client->connect;
my $till = Till->new;
my $order = $job->{order};

sub run {
    my ($calls) = @_;
    my $total;
    if ($order) { $total = $till->charge($order)->{total} for 1 .. $calls }
    else        { $total = $till->add(1) for 1 .. $calls }
    return $total;
}

run($job->{warmUp});
my $start = clock_gettime(CLOCK_MONOTONIC);
my $total = run($job->{calls});
print encode_json({ seconds => clock_gettime(CLOCK_MONOTONIC) - $start, total => $total + 0 });
$client->disconnect;
