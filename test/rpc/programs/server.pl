# A small server on Storable alone. It finds its socket as scripts for RPC::Async do.
use strict;
use warnings;
use Cwd qw(getcwd);
use Storable qw(nfreeze thaw);

my $dialect = shift @ARGV;
my $is_flat = $dialect eq "perl-1";
my $surplus = $is_flat ? 4 : 0;

my $socket;
sub Collector::add_client { $socket = $_[1] }
if ($is_flat) { init_clients(bless {}, "Collector") } else { ($socket) = url_clients() }
$socket->autoflush(1);

sub send_message {
    my ($id, $type, @values) = @_;
    my @flat = ($type eq "result" ? () : $type, @values);
    my $image = nfreeze($is_flat ? [$id, @flat] : [$id, $type, \@values]);
    print $socket pack("N", length($image) + $surplus), $image;
}

my %procedures = (
    describe => sub { +{ pid => $$, name => $0, args => [@ARGV], folder => getcwd() } },
    echo     => sub { @_ },
    bytes    => sub { "\xc3\xa9" },
    class_of => sub { ref $_[0] },
    count    => sub {
        my ($to, $callback) = @_;
        send_message($callback->{id}, "call", $_) for 1 .. $to;
        send_message("$callback->{id}", "destroy");
        return ref $callback;
    },
);

while (read($socket, my $header, 4)) {
    read($socket, my $image, unpack("N", $header) - $surplus);
    my ($id, $name, @args) = @{ thaw($image) };
    send_message($id, "result", $procedures{$name}->(@args));
}
1;
