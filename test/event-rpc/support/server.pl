# A stock Event::RPC server on loopback. It takes its options as JSON, prints its port, and exits
# when its standard input closes.

use strict;
use warnings;
use EV;
use AnyEvent;
use Event::RPC::Server;
use JSON::XS;

my %alive;

package Box {
    sub new {
        my ($class, $value) = @_;
        $alive{$value}++ if defined $value && !ref $value;
        return bless { value => $value, label => $value }, $class;
    }
    sub filled  { my ($class, @values) = @_; $class->new(join '', @values) }
    sub refuse  { die $_[1] }
    sub nothing { undef }

    sub get  { $_[0]{value} }
    sub set  { $_[0]{value} = $_[1]; return }
    sub echo { shift; @_ }
    sub fail { die $_[1] }
    sub then { 'and then' }
    sub peek { my ($self, @boxes) = @_; map { ref $_ eq 'Box' ? $_->get : "not a box: $_" } @boxes }

    # Lets a test spell a result in Perl.
    sub compute { my @values = eval $_[1]; die $@ if $@; @values }

    sub self  { $_[0] }
    sub lid   { Lid->new }
    sub build { shift->compute(@_) }

    sub DESTROY {
        # An object argument arrives as a reference to its id, blessed into this class.
        return unless UNIVERSAL::isa($_[0], 'HASH');
        my $label = $_[0]{label};
        $alive{$label}-- if defined $label && !ref $label;
    }
}

package Lid {
    sub new    { bless [], shift }
    sub colour { 'red' }
}

package Census::Office {
    my $instance;
    sub instance { $instance //= bless { visits => 0 }, shift }
    sub visit    { ++$_[0]{visits} }
    sub alive    { $alive{ $_[1] } // 0 }
}

# CBOR and JSON bless only into a package that exists.
package Geo::Point { }

package main;

my %options = %{ decode_json($ARGV[0] // '{}') };
my $max_packet_size = delete $options{max_packet_size};
if (delete $options{before_negotiation}) {
    require Event::RPC::Message::Storable;
    no warnings 'once';
    $Event::RPC::Server::DEFAULT_MESSAGE_FORMAT = 'Event::RPC::Message::Storable';
}

my $server = Event::RPC::Server->new(
    host         => '127.0.0.1',
    port         => 0,
    load_modules => 0,
    classes      => {
        Box => {
            (map { $_ => '_constructor' } qw(new filled refuse nothing)),
            (map { $_ => 1 } qw(get set echo fail then peek compute)),
            (map { $_ => '_object' } qw(self lid build)),
        },
        Lid              => { new      => '_constructor', colour => 1 },
        'Census::Office' => { instance => '_singleton', visit => 1, alive => 1 },
    },
    %options,
);
$server->set_max_packet_size($max_packet_size) if $max_packet_size;
$server->prepare;

# Some tests provoke errors in the server's callbacks.
$EV::DIED = sub { };
my $parent = AnyEvent->io(fh => \*STDIN, poll => 'r', cb => sub { exit });
STDOUT->autoflush(1);
print $server->get_rpc_socket->sockport, "\n";
$server->start;
