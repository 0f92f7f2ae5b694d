# A host in another language, written from docs/rpc/cluster.md: perl host.pl PORT
# It has the id 77, and serves "add" on the protocol "perl.calc".

use strict;
use warnings;
use CBOR::XS;
use IO::Socket::INET;

use constant { PROBE => 1, OFFER => 2, CALL => 3, ACK => 4, RESULT => 5, FAILURE => 6 };
use constant { PING => 10, PONG => 11 };

my $cbor = CBOR::XS->new->text_strings;
my $nats = IO::Socket::INET->new("127.0.0.1:$ARGV[0]") or die "connect: $!";

sub reply {
    my ($subject, $type, $body) = @_;
    my $message = pack("C C Q>", 1, $type, 77) . ($body ? $cbor->encode($body) : "");
    print $nats "PUB $subject " . length($message) . "\r\n$message\r\n";
}

print $nats qq(CONNECT {"verbose":false}\r\n),
    "SUB evwasm._.host.perl hosts 1\r\n",
    "SUB evwasm._.id.perl_002ecalc.77 hosts 2\r\n",
    "SUB evwasm._.any.perl_002ecalc hosts 3\r\n";

while (my $line = <$nats>) {
    print $nats "PONG\r\n" if $line =~ /^PING/;
    my ($reply_to, $length) = $line =~ /^MSG \S+ \S+ (\S+) (\d+)/ or next;
    read($nats, my $message, $length);
    my (undef, $type, $sender, $body) = unpack "C C Q> a*", $message;

    reply($reply_to, OFFER, ["perl"]) if $type == PROBE;
    # Each call is answered before the next message is read, so none is ever running.
    reply($reply_to, PONG, $cbor->decode($body)) if $type == PING;
    next unless $type == CALL;

    my ($method, $params) = @{ $cbor->decode($body) };
    if ($method eq "add") {
        reply($reply_to, ACK);
        reply($reply_to, RESULT, [{ sum => $params->{a} + $params->{b}, caller => $sender }]);
    } else {
        reply($reply_to, FAILURE, ["no such method", "unknown-method"]);
    }
}
