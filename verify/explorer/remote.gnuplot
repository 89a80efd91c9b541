# gnuplot -e "table='remote.tsv'; picture='remote.svg'" remote.gnuplot
set terminal svg size 1000,720 font "sans-serif,12" background "white"
set output picture
set datafile separator "\t"
set logscale x 2
set logscale y 10
set xrange [2:*]
set yrange [1:10000]
set xtics 4
set xlabel "threads"
set grid ytics linecolor "#cccccc"
set key top left Left reverse samplen 2
set style data linespoints

rows(workload, role) = sprintf("< awk '$1 == \"%s\" && $2 == \"%s\"' '%s'", workload, role, table)
names = '"reader priority" "fair" "sleeping counter" "spinning counter"'
colours = "#0072b2 #d55e00 #009e73 #777777"
array points[4] = [6, 2, 7, 5]
at_random = "reader-priority-aborts fair-aborts sleeping-counter-aborts spinning-counter"
in_relay = "reader-priority-relay fair-relay sleeping-counter-relay"

# Columns of the table, under the smart model.
per_variable = 6
per_line = 10

set multiplot layout 2,3 margins 0.08, 0.98, 0.08, 0.9 spacing 0.06, 0.15 \
    title "The worst passage, under the smart model"
do for [row = 1:2] {
    field = row == 1 ? per_variable : per_line
    do for [panel = 1:3] {
        role = panel == 1 ? "reader" : "writer"
        workloads = panel == 3 ? in_relay : at_random
        set title sprintf("A %s, %s, per %s", role, panel == 3 ? "relay" : "random", \
            row == 1 ? "variable" : "line")
        set ylabel (panel == 1 ? "remote references" : "")
        plot for [i = 1:words(workloads)] rows(word(workloads, i), role) using 3:(column(field)) \
            linewidth 2 pointtype points[i] pointsize 0.6 linecolor rgb word(colours, i) \
            title word(names, i)
        unset key
    }
}
unset multiplot
