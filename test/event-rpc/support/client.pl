# Runs scripts that use the stock Event::RPC client. Each line of input is { options, script }, and
# each line of output { values, warnings } or { error }. A script gets a connected $client.

use strict;
use warnings;
use Event::RPC::Client;
use IO::Socket::SSL;
use JSON::XS;
use Event::RPC::Message::CBOR;
use Event::RPC::Message::JSON;
use Event::RPC::Message::Sereal;
use Event::RPC::Message::Storable;

# CBOR and JSON bless only into a package that exists.
package Geo::Point { }

my $json = JSON::XS->new->utf8;
STDOUT->autoflush(1);

sub run {
    my ($options, $script) = @_;
    if (delete $options->{before_negotiation}) {
        $Event::RPC::Client::DEFAULT_MESSAGE_FORMAT = 'Event::RPC::Message::Storable';
    }
    if (defined(my $password = delete $options->{password})) {
        $options->{auth_pass} = Event::RPC->crypt($options->{auth_user}, $password);
    }
    my @warnings;
    local $SIG{__WARN__} = sub { push @warnings, @_ };
    my $client = Event::RPC::Client->new(host => '127.0.0.1', %$options);
    $client->connect;
    my @values = eval $script;
    die $@ if $@;
    $client->disconnect;
    return { values => \@values, warnings => \@warnings };
}

while (my $line = <STDIN>) {
    # Imported classes are global, so each script gets a process of its own.
    if (my $child = fork) {
        waitpid $child, 0;
        print $json->encode({ error => "ended with status $?" }), "\n" if $?;
        next;
    }
    alarm 100;
    my $job = $json->decode($line);
    my $answer = eval { $json->encode(run(@$job{qw(options script)})) };
    print $answer // $json->encode({ error => "$@" }), "\n";
    exit;
}
