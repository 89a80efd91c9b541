# gnuplot -e "table='model.tsv'; picture='model.svg'" plot.gnuplot
set terminal svg size 1100,860 font "sans-serif,12" background "white"
set output picture
set datafile separator "\t"
set logscale x 2
set logscale y 10
set xrange [2:256]
set format y "%g"
set grid ytics linecolor "#cccccc"
set style data linespoints

rows(lock, one_in, hold) = \
    sprintf("< awk '$1 == \"%s\" && $2 == %s && $3 == %s' '%s'", lock, one_in, hold, table)
locks = "counter per-reader reader fair"
names = '"one counter, sleeping" "per reader, spinning" "abortrw, reader priority" "abortrw, fair"'
colours = "#777777 #009e73 #0072b2 #d55e00"
everies = "0 1000 10 1"
shares = '"reads alone" "0.1% writes" "10% writes" "writes alone"'
holds = "0 20 1000"
paces = '"no work" "hold 20 ns, think 200 ns" "hold 1 µs, think 1 µs"'

set label 1 "A MODEL, not a measurement: the shipped C on a simulated machine" \
    at screen 0.5, 0.975 center font "sans-serif,17"
set label 2 "Costs are those of two Zen 2 cores that share no cache, taken for every pair. \
Transfers of one line take turns. One thread a core, one lock." at screen 0.5, 0.945 center
set key at screen 0.5, 0.925 center top vertical maxrows 1 Left reverse samplen 2

set multiplot layout 3,4 margins 0.09, 0.98, 0.07, 0.85 spacing 0.055, 0.07
do for [row = 1:words(holds)] {
    do for [share = 1:words(everies)] {
        set title word(shares, share) offset 0, -0.7
        set ylabel (share == 1 ? word(paces, row) . "\npassages per µs" : "")
        set xlabel (row == words(holds) ? "simulated cores" : "")
        plot for [i = 1:words(locks)] rows(word(locks, i), word(everies, share), word(holds, row)) \
            using 5:6 linewidth 2 dashtype 1 + (i == 4) pointtype 7 pointsize 0.4 \
            linecolor rgb word(colours, i) title word(names, i)
        unset key
        unset label
    }
}
unset multiplot
