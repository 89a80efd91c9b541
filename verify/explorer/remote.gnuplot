# gnuplot -e "table='remote.tsv'; picture='remote.svg'" remote.gnuplot
set terminal svg size 900,640 font "sans-serif,12" background "white"
set output picture
set datafile separator "\t"
set logscale x 2
set logscale y 10
set xrange [2:*]
set yrange [1:10000]
set xlabel "threads"
set ylabel "remote references per passage"
set grid ytics linecolor "#cccccc"
set key top left Left reverse samplen 2
set style data linespoints

rows(workload, role) = sprintf("< awk '$1 == \"%s\" && $2 == \"%s\"' '%s'", workload, role, table)
workloads = "counter-lock reader-priority-aborts fair-aborts fair-writers-aborts example-22"
names = '"counter lock" "reader priority" "fair" "fair, half are writers" "Example 22"'
colours = "#777777 #0072b2 #d55e00 #009e73 #cc79a7"
headings = '"worst, smart model" "mean, conservative model"'

set multiplot layout 2,2
do for [role in "reader writer"] {
    do for [panel = 1:2] {
        set title sprintf("A %s, per variable: %s", role, word(headings, panel))
        plot for [i = 1:words(workloads)] rows(word(workloads, i), role) \
            using 3:(panel == 1 ? $6 : $9) linewidth 2 pointtype 7 pointsize 0.5 \
            linecolor rgb word(colours, i) title word(names, i)
        unset key
    }
}
unset multiplot
