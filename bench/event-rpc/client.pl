# The stock Perl client. It does what client.js does.

use strict;
use warnings;
use Event::RPC::Client;
use JSON::XS;
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

sub call_repeatedly {
    my ($till, $order, $calls) = @_;
    my $total;
    if ($order) { $total = $till->charge($order)->{total} for 1 .. $calls }
    else        { $total = $till->add(1) for 1 .. $calls }
    return $total;
}

sub run {
    my ($job) = @_;
    my $client = Event::RPC::Client->new(host => '127.0.0.1', port => $job->{port});
    $client->connect;
    my $till = Till->new;
    call_repeatedly($till, @$job{qw(order warmUp)});
    my $start = clock_gettime(CLOCK_MONOTONIC);
    my $total = call_repeatedly($till, @$job{qw(order calls)});
    my $seconds = clock_gettime(CLOCK_MONOTONIC) - $start;
    $client->disconnect;
    return { seconds => $seconds, total => $total + 0 };
}

print encode_json([ map { run($_) } @{ decode_json($ARGV[0]) } ]);
