/* The time of a line transfer alone, to be taken around a program that is not a driver. */
#include "transfer.h"

int main(void)
{
    report_transfer("transfer");
    return 0;
}
